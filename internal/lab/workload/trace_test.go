package workload

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
)

func withTrace(t testing.TB, content string) Options {
	t.Helper()
	o := plain()
	o.Requests, o.Trace = 0, filepath.Join(t.TempDir(), "trace")
	if err := os.WriteFile(o.Trace, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return o
}

// replayed lists each request as its time, its consumer and its object's segments.
func replayed(t *testing.T, o Options) string {
	t.Helper()
	w, requests := collect(t, o)
	var list []string
	for _, r := range requests {
		object := w.Objects[r.Object]
		list = append(list, fmt.Sprintf("%v %s %d+%d", r.At, tree(t).Nodes[r.Consumer].Name, object.Segments-1, object.Payload(int(object.Segments)-1)))
	}
	return strings.Join(list, ", ")
}

const cleanTrace = "time,consumer,name,size\n0.5,c3,/a,2500\n2,c5,/é,300\n2.25,c4,/a,2500\n"

var savedTraces = map[string]string{
	"clean":        cleanTrace,
	"UTF-16":       "\xff\xfe" + littleEndian(strings.ReplaceAll(cleanTrace, "\n", "\r\n")),
	"no header":    "# exported\n0.5,c3,/a,2500\n2,c5,/é,300\n2.25,c4,/a,2500",
	"spreadsheet":  "Requests, March;;;\r\n\r\nTime (s);Consumer;Name;Size\r\n0,5;c3;/a;2.500\r\n;;;\r\n2;c5;/\xe9;300\r\n2,25;c4;/a;2,5 kB\r\n",
	"quoted":       "size, URL, status, client, time_ms\n\"2,500\", \"/a,b\", 200, r3, 500\n300, /é, 200, r5, 2000\n-, \"/a,b\", 304, r4, 2250\n",
	"grouped":      "time,consumer,name,size\n\"1,200.5\",c3,/a,2 500\n1'202,c5,/e\u0301,300\n\"1.202,25\",c4,/a,2500\n",
	"accents":      "time,consumer,name,size\n0.5,c3,/é,2500\n2,c5,/b,300\n2.25,c4,/e\u0301,1\n",
	"tabs":         "time\tnote\tconsumer\tname\tsize\n0.5\t\tc3\t/a\t2500\n2\t\tc5\t/é\t300\n2.25\t\tc4\t/a\t100\n",
	"out of order": "time,consumer,name,size\n2.25,c4,/a,2500\n0.5,c3,/a,2500\ntime,consumer,name,size\n2,c5,/é,300\n",
	"dates":        "time,consumer,name,size\n2025-03-01T23:59:59.5Z,c3,/a,2500\n2025-03-02 00:00:01,c5,/é,300\n2025-03-02T01:00:01.25+01:00,c4,/a,\n",
	"JSON Lines": `# exported
		{"time": 1740000000.5, "consumer": "c3", "name": "/a", "size": 2500, "tags": ["x"]}

		{"Time": "1740000002", "Consumer": "c5", "Name": "/\u00e9", "Size": "300"}
		{"name": "/a", "size": null, "consumer": "c4", "time": 1740000002.25}`,
}

func littleEndian(text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = append(b, byte(unit), byte(unit>>8))
	}
	return string(b)
}

func TestTracesAsPeopleSaveThem(t *testing.T) {
	const want = "0s c3 2+500, 1.5s c5 0+300, 1.75s c4 2+500"
	for form, content := range savedTraces {
		t.Run(form, func(t *testing.T) {
			if got := replayed(t, withTrace(t, content)); got != want {
				t.Errorf("got %s, want %s", got, want)
			}
		})
	}
}

func TestBadTracesAreRefusedWithTheLine(t *testing.T) {
	for content, want := range map[string]string{
		"":                                      "the file is empty",
		"time,consumer,name\n":                  "it has 0 requests",
		"time,name\n1,a":                        `line 1: the header has no column "consumer"`,
		"when,who,what\n1,c3,a":                 "line 1: want a header",
		cleanTrace + "\nsoon,c3,/a,1":           `line 6: time "soon"`,
		cleanTrace + "#DIV/0!,c3,/a,1":          `line 5: time "#DIV/0!"`,
		cleanTrace + "01/02/2025 10:00,c3,/a,1": `line 5: time "01/02/2025 10:00" may start with the day or the month`,
		cleanTrace + "\"1,200\",c3,/a,1":        `line 5: time "1,200"`,
		cleanTrace + "1740000000000,c3,/a,1":    "call the column time_ms",
		cleanTrace + "1740000000,c3,/a,1":       "line 5: the time is more than ten years",
		cleanTrace + "3,5,c3,/a,1":              "line 5: there are 5 cells for 4 columns",
		cleanTrace + "3,c3,/a,-5":               `line 5: size: "-5"`,
		cleanTrace + "3,c3":                     "line 5: the consumer or the name is empty",
		cleanTrace + "3,c3,\"/a,1":              "line 5: extraneous or missing",
		`[{"time": 1}]`:                         "JSON array",
		"\n" + `{"time": 1, "name": "a"}`:       `line 2: the key "consumer" is missing`,
		`{"time": 1,`:                           "line 1: want one JSON object",
	} {
		if _, err := New(withTrace(t, content), tree(t)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func TestOnlyARequestIsLimitedInSize(t *testing.T) {
	many := strings.Repeat("3,c3,/a,1\n", maxRecordSize/5)
	if _, err := New(withTrace(t, cleanTrace+many), tree(t)); err != nil {
		t.Error(err)
	}
	if _, err := New(withTrace(t, cleanTrace+"3,c3,\"/a,1\n"+many), tree(t)); err == nil || !strings.Contains(err.Error(), "line 5: a request is longer") {
		t.Errorf("an open quote gave %v", err)
	}
}

func TestGuessesAreNoted(t *testing.T) {
	o := withTrace(t, "45730.5,192.0.2.1,a\n45731.5,192.0.2.2,a\n45732.5,192.0.2.1,a")
	if got, want := replayed(t, o), "0s c3 0+1000, 1s c4 0+1000, 2s c3 0+1000"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	w, _ := collect(t, o)
	if notes := strings.Join(w.Notes, "\n"); !strings.Contains(notes, `"192.0.2.1", are not on the map`) || !strings.Contains(notes, "day numbers") {
		t.Errorf("got notes %q, want one on the consumers and one on the times", notes)
	}
}

func TestWarmupAndRequestsCutATrace(t *testing.T) {
	o := withTrace(t, cleanTrace)
	o.Warmup, o.Requests = 1, 1
	if w, requests := collect(t, o); w.Warmup != 1 || w.Measured != 1 || len(requests) != 2 {
		t.Errorf("got %d+%d requests: %v", w.Warmup, w.Measured, requests)
	}
	o.Requests = 3
	if _, err := New(o, tree(t)); err == nil || !strings.Contains(err.Error(), "it has 3 requests") {
		t.Errorf("got %v, want a complaint of too few requests", err)
	}
}

func TestADeviceIsNoTrace(t *testing.T) {
	o := plain()
	o.Trace = os.DevNull
	if _, err := New(o, tree(t)); err == nil || !strings.Contains(err.Error(), "ordinary file") {
		t.Errorf("got %v, want a refusal of the device", err)
	}
}

func TestATraceThatShrinksIsAnError(t *testing.T) {
	o := withTrace(t, cleanTrace)
	w, err := New(o, tree(t))
	if err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(o.Trace, int64(strings.Index(cleanTrace, "2,c5"))); err != nil {
		t.Fatal(err)
	}
	var last error
	for _, err := range w.Requests() {
		last = err
	}
	if last == nil || !strings.Contains(last.Error(), "changed") {
		t.Errorf("the requests ended with %v, want an error", last)
	}
}

func FuzzTrace(f *testing.F) {
	for _, content := range savedTraces {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		o := withTrace(t, content)
		if _, err := New(o, tree(t)); err != nil {
			return
		}
		w, requests := collect(t, o)
		for i, r := range requests {
			if r.At < requests[max(0, i-1)].At || r.At < 0 || w.Objects[r.Object].Segments < 1 || len(requests) != w.Measured {
				t.Fatalf("request %d of %d is wrong in %v", i, w.Measured, requests)
			}
		}
	})
}
