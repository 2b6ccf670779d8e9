package status

// What only a daemon serves, and no simulated router.
const (
	// ReloadCommand has it read its configuration again.
	ReloadCommand = "ncfwd/reload"
	// DaemonDataset holds a Daemon.
	DaemonDataset = "ncfwd/daemon"
	// DumpDataset holds a Dump.
	DumpDataset = "ncfwd/config"
)

// A Daemon is how the configuration and the host serve a router.
type Daemon struct {
	Reload Reload `json:"reload"`
	// ReloadError says why the latest reload changed nothing, if so.
	ReloadError string        `json:"reload_error"`
	Unreachable []Unreachable `json:"unreachable"`
	// What the kernel gave the datagram sockets (0 if there are none), and what they asked for.
	ReceiveBuffer       int `json:"receive_buffer_bytes"`
	WantedReceiveBuffer int `json:"wanted_receive_buffer_bytes"`
}

// A Reload is the outcome of the latest reading of the configuration that succeeded.
type Reload struct {
	Files []string `json:"files"`
	// Changed lists the keys that took effect, and NeedRestart those that differ from
	// what runs.
	Changed     []string `json:"changed"`
	NeedRestart []string `json:"need_restart"`
	Warnings    []string `json:"warnings"`
}

// Unreachable is a configured peer to which no face could be made.
type Unreachable struct {
	Remote string `json:"remote"`
	Cause  string `json:"cause"`
}

// A Dump is the running state as a configuration file.
type Dump struct {
	YAML string `json:"yaml"`
	// Notes says what the file cannot hold. They stand in it too, as comments.
	Notes []string `json:"notes"`
}
