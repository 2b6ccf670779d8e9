package status

import "github.com/ncfwd/ncfwd/ndn"

// What only a daemon serves, and no simulated router.
const (
	// ReloadCommand has it read its configuration again.
	ReloadCommand = "ncfwd/reload"
	// ReloadDataset holds a Reload.
	ReloadDataset = "ncfwd/reloaded"
	// DumpDataset holds a Dump.
	DumpDataset = "ncfwd/config"
	// CheckupDataset holds a Checkup. One more component may give a name that must
	// have a route, as for InspectDataset.
	CheckupDataset = "ncfwd/checkup"
)

// A Reload is the outcome of the latest reading of the configuration that succeeded.
type Reload struct {
	Files []string `json:"files"`
	// Changed lists the keys that took effect, and NeedRestart those that differ from
	// what runs.
	Changed     []string `json:"changed"`
	NeedRestart []string `json:"need_restart"`
	Warnings    []string `json:"warnings"`
}

// A Dump is the running state as a configuration file.
type Dump struct {
	YAML string `json:"yaml"`
	// Notes says what the file cannot hold. They stand in it too, as comments.
	Notes []string `json:"notes"`
}

// A Checkup is what is wrong with a router.
type Checkup struct {
	Name      ndn.Name  `json:"name"`
	Neighbors int       `json:"neighbors"`
	Findings  []Finding `json:"findings"`
}

// A Finding is one cause, with its fix. Check is for scripts, and the texts for people.
type Finding struct {
	Check    string   `json:"check"`
	Severity Severity `json:"severity"`
	Symptom  string   `json:"symptom"`
	Fix      string   `json:"fix"`
}

// Severity says whether a finding stops cooperation.
type Severity string

// The severities, which sort with the graver first.
const (
	Problem Severity = "problem"
	Warning Severity = "warning"
)
