package ncctl

import "fmt"

// retiredVerb explains a command that nfdc once had, and that old
// scripts and tutorials still use. For any other word it returns nil.
func retiredVerb(word string) error {
	successor, ok := map[string]string{
		"register":       "route add [prefix] NAME [nexthop] FACE [cost COST]",
		"unregister":     "route remove [prefix] NAME [nexthop] FACE",
		"add-nexthop":    "route add [prefix] NAME [nexthop] FACE [cost COST]",
		"remove-nexthop": "route remove [prefix] NAME [nexthop] FACE",
		"create":         "face create [remote] URI [permanent]",
		"destroy":        "face destroy [face] FACE",
		"set-strategy":   "strategy set [prefix] NAME [strategy] STRATEGY",
		"unset-strategy": "strategy unset [prefix] NAME",
	}[word]
	if !ok {
		return nil
	}
	return fmt.Errorf("%q is gone, as it is from NFD's nfdc: write '%s'", word, successor)
}
