package config

import (
	"cmp"
	"fmt"
	"strings"
)

func (t *translation) logLevel(e *info) { t.set("log.level", t.levelOf(e), e) }

func (t *translation) levelOf(e *info) string {
	level := strings.ToLower(t.valueOf(e))
	return cmp.Or(map[string]string{"fatal": "error", "trace": "debug", "all": "debug"}[level], level)
}

// logModule only warns of what it cannot use: NFD has many more modules.
func (t *translation) logModule(_, e *info) {
	name, err := parseWord(strings.TrimPrefix(e.key, "nfd."), LogModules())
	if err == nil {
		_, err = parseWord(t.levelOf(e), wordsOf[LogModule]("Level"))
	}
	if err != nil {
		t.warn(e, fmt.Sprintf("log.%s has no effect: %v", e.key, err))
		return
	}
	module := appendSection(t.tree, "log.modules", e)
	put(module, "name", newScalar(name, e.line))
	put(module, "level", newScalar(t.levelOf(e), e.line))
}
