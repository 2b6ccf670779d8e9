// Command demo shows a file outliving its origin. It starts three real routers on
// the loopback interface, and leaves nothing running however it ends.
//
// Usage, inside the module:
//
//	go run ./internal/demo [FILE]
//
// Without a file, it publishes the ncfwd program itself.
package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/ncfwd/ncfwd/internal/testbed"
)

const (
	prefix = "/demo"
	name   = prefix + "/file"
	// largestFile keeps within the default content store of a small machine.
	largestFile = 100_000_000
	// summaryTime is how soon neighbours know of a new copy.
	summaryTime = 5 * time.Second
)

const network = `
            origin
           /      \          Each edge's only route leads to the origin.
        east - - - west      The edges are neighbours, and both run eencache.
`

func main() {
	os.Exit(testbed.Main(func() int { return testbed.Perform(testbed.UntilInterrupted(), "demo", play) }))
}

func play(s testbed.T) {
	bed := testbed.New(s)
	file := chooseFile(s, bed, os.Args[1:])
	published := digest(s, file)

	step("Build the programs, and start three routers on the loopback interface.")
	fmt.Print(network, "\n")
	origin, east, west := bed.Router("origin", testbed.RouterOptions{}), bed.Router("east", testbed.RouterOptions{}), bed.Router("west", testbed.RouterOptions{})
	ctl(east, "face", "create", west.URI("udp"))
	ctl(west, "face", "create", east.URI("udp"))
	for _, edge := range []*testbed.Router{east, west} {
		ctl(edge, "route", "add", prefix, origin.URI("udp"))
		ctl(edge, "strategy", "set", prefix, "eencache")
	}

	step("Publish the file at the origin, and fetch it in the east.")
	show(origin, "put", name, file)
	producer := origin.Start("ncctl", "put", name, file)
	producer.Await("serving")
	fmt.Print(indented(producer.Output().Stdout))
	copies := map[*testbed.Router]string{east: filepath.Join(east.Home, "copy"), west: filepath.Join(west.Home, "copy")}
	fetch(s, east, copies[east])

	step("Stop the origin, and give the east's summary of its cache %v to reach the west.", summaryTime)
	producer.Stop()
	origin.Stop()
	bed.Sleep(summaryTime)
	show(west, "neighbor", "list")
	fmt.Print(indented(west.Ctl("neighbor", "list")))

	step("Fetch the file in the west.")
	fetch(s, west, copies[west])

	step("Who served what, in packets, by the routers' own metrics:")
	fmt.Printf("\n    %-12s %12s %12s %12s   %s\n", "fetched in", "the origin", "a neighbour", "own cache", "SHA-256")
	for _, edge := range []*testbed.Router{east, west} {
		from := func(source string) float64 {
			return edge.Metric("ncfwd_strategy_answers_total", "prefix="+strconv.Quote(prefix), "source="+strconv.Quote(source))
		}
		fetched := digest(s, copies[edge])
		fmt.Printf("    %-12s %12.0f %12.0f %12.0f   %.8x\n", edge.Name, from("upstream"), from("neighbor"), from("store"), fetched)
		if fetched != published {
			s.Fatalf("the copy in the %s differs from %s", edge.Name, file)
		}
	}
	fmt.Printf("\nBoth copies are identical to the published file (%.8x).\n", published)
}

func chooseFile(s testbed.T, bed *testbed.Bed, args []string) string {
	switch {
	case len(args) > 1:
		s.Fatalf("give one file at most")
	case len(args) == 0 || args[0] == "":
		fmt.Println("No file was named, so the ncfwd program will serve as one.")
		return bed.Program("ncfwd")
	}
	switch info, err := os.Stat(args[0]); {
	case err != nil:
		s.Fatalf("%v", err)
	case !info.Mode().IsRegular():
		s.Fatalf("%s is not an ordinary file", args[0])
	case info.Size() > largestFile:
		s.Fatalf("%s might not fit in a router's cache: choose a file of %d MB or less", args[0], largestFile/1_000_000)
	}
	// An absolute path cannot be taken for a flag.
	path, err := filepath.Abs(args[0])
	if err != nil {
		s.Fatalf("%v", err)
	}
	return path
}

func fetch(s testbed.T, r *testbed.Router, path string) {
	show(r, "get", name, path)
	result := r.Try("ncctl", "get", name, path)
	if fmt.Print(indented(result.Stderr)); result.Code != 0 {
		s.Fatalf("the fetch in the %s failed", r.Name)
	}
}

func digest(s testbed.T, path string) (sum [sha256.Size]byte) {
	file, err := os.Open(path)
	if err != nil {
		s.Fatalf("%v", err)
	}
	defer file.Close() //nolint:errcheck // It is only read.
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		s.Fatalf("%v", err)
	}
	return [sha256.Size]byte(hash.Sum(nil))
}
