package topo

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

func write(t testing.TB, dir, name, content string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustLoad(t testing.TB, o Options) *Map {
	t.Helper()
	m, err := Load(o)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// links lists the links between routers, as String writes them.
func links(m *Map) string {
	_, all, _ := strings.Cut(m.String(), "[links]\n")
	var between []string
	for i, line := range strings.Split(strings.TrimSpace(all), "\n") {
		if m.JoinsRouters(i) {
			between = append(between, line)
		}
	}
	return strings.Join(between, "; ")
}

const zooMap = `<?xml version="1.0" encoding="ISO-8859-1"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key attr.name="Latitude" for="node" id="y"/><key attr.name="Longitude" for="node" id="x"/><key attr.name="label" for="node" id="l"/>
<graph edgedefault="undirected">
<node id="0"><data key="l">North Pole</data><data key="y">90</data><data key="x">0</data></node>
<node id="1"><data key="l">Quito</data><data key="y">0</data><data key="x">-78.5</data></node>
<node id="2"><data key="l">Quito</data></node>
<edge source="0" target="1"/><edge source="1" target="0"/><edge source="1" target="2"/><edge source="2" target="2"/>
</graph></graphml>`

var formats = []struct{ name, content, want string }{
	{"plain.conf", "[nodes]\na: _\nb: _ cache=0\n[links]\na:b delay=10ms bw=100 loss=1.5\n",
		"a:b delay=10ms cost=10 loss=1.5 bw=100"},
	{"typed.conf", "\xef\xbb\xbf; caf\xe9\r\n[Links]\r\n a : b  Delay = 10 ms COST=\"3\" # slow\r\n\r\n[faces]\r\n[NODES]\r\na:\r\nb\r\n",
		"a:b delay=10ms cost=3"},
	{"accents.conf", "[nodes]\nZu\u0308rich: _\nBern: _\n[links]\nZürich:BERN delay=2,5ms loss=0,5 bw=1'000\n", "Zürich:Bern delay=2.5ms cost=2.5 loss=0.5 bw=1000"},
	{"cyrillic.graphml", `<?xml version="1.0" encoding="windows-1251"?><graphml><graph><node id="` + "\xCC\xE8\xF0" + `"/><node id="b"/>
		<edge source="b" target="` + "\xCC\xE8\xF0" + `"/></graph></graphml>`, "b:Мир delay=2ms cost=2"},
	{"switch.conf", "[nodes]\na: _\n[switches]\ns1: _\n[links]\na:s1\n", "a:s1 delay=0ms cost=0"},
	// A quarter of the way round the Earth is 10,008 km.
	{"zoo.graphml", zooMap, "North_Pole:Quito delay=50.04ms cost=50.04; Quito:Quito_2 delay=2ms cost=2"},
	{"1.cch", "1 @A,+B + bb\t(2) &1 -> <2> <3> {-9}  =a r0\n2 @C (1) -> <1> =b r0\n3 @C (1) -> <1> =c r1\n7 @D (0) -> =d r0\n-9 =x r1\n",
		"r1:r2 delay=2ms cost=1; r1:r3 delay=2ms cost=1"},
	{"latencies.intra", "A,+X1 B2 7\nB2 A,+X1 7\nB2 C3 1.5\nY Z 1\n", "A,+X1:B2 delay=7ms cost=7; B2:C3 delay=1.5ms cost=1.5"},
	{"weights.intra", "A,+X1 B2 2.5\nB2 D4 4\n", "A,+X1:B2 delay=7ms cost=2.5; B2:D4 delay=2ms cost=4"},
}

func TestFormats(t *testing.T) {
	dir := t.TempDir() // shared, since weights take their delays from the latencies beside them
	for _, tc := range formats {
		m := mustLoad(t, Options{Source: write(t, dir, tc.name, tc.content)})
		if got := links(m); got != tc.want {
			t.Errorf("%s has links %q, want %q", tc.name, got, tc.want)
		}
		if again := mustLoad(t, Options{Source: write(t, dir, "printed", m.String())}); !reflect.DeepEqual(again.Links, m.Links) || !reflect.DeepEqual(again.Nodes, m.Nodes) {
			t.Errorf("%s was printed as\n%s\nand read back as\n%s", tc.name, m, again)
		}
	}
}

func TestErrorsNameTheLineOrNode(t *testing.T) {
	const nodes = "[nodes]\na: _\nb: _\n[links]\n"
	for content, want := range map[string]string{
		"":                                     "no nodes",
		nodes:                                  `node "b" has no path to "a"`,
		nodes + "a:c":                          `line 5: node "c" is not declared`,
		nodes + "a:b delay=10":                 `line 5: delay: "10" is not a duration`,
		nodes + "a:b loss=200":                 `line 5: loss: "200"`,
		nodes + "a b":                          `line 5: "a b" is not a link`,
		nodes + "a:a":                          `line 5: node "a" is linked to itself`,
		nodes + "a:b\nb:a":                     `line 6: nodes "b" and "a" are linked twice`,
		"[nodes]\na: _\na: _":                  `line 3: node "a" is declared twice`,
		"[nodes]\na: _ role=cache":             `line 2: node "a" has role "cache"`,
		"[nodes]\na: consumer":                 `line 2: node "a": "consumer" is not KEY=VALUE`,
		"[nodes]\na\x1b: _":                    `"a\x1b" has a control character`,
		"a: _\n[links]":                        `line 1: "a: _" stands before any section`,
		"1 @A (1) -> <2> =a r0\n2 @B -> <x>":   `line 2: neighbour "<x>"`,
		"1 @A (1) -> <2> =a r0\ntruncat":       `line 2: "truncat" is not a Rocketfuel router`,
		"a b 1\nb c fast":                      `line 2: "fast" is not a number`,
		"hello":                                `line 1: "hello" fits no known format`,
		"<graphml>\n<graph>":                   "line 2",
		strings.Replace(zooMap, "90", "91", 1): `node "0": latitude: "91"`,
		strings.Replace(zooMap, `target="1"`, `target="9"`, 1): `names node "9"`,
	} {
		if _, err := Load(Options{Source: write(t, t.TempDir(), "map", content)}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", content, err, want)
		}
	}
}

func TestLargestComponent(t *testing.T) {
	m := mustLoad(t, Options{LargestComponent: true, Source: write(t, t.TempDir(), "map", "[nodes]\nlost:\na:\nb:\n[links]\na:b")})
	if _, kept := m.Find("lost"); kept || len(m.With(Router)) != 2 || !strings.Contains(m.Notes[0], `"lost"`) {
		t.Errorf("got notes %q and the map\n%s", m.Notes, m)
	}
}

func TestOverridesSpareHostLinks(t *testing.T) {
	m := mustLoad(t, Options{Source: "line routers=2", Delay: 7 * time.Millisecond, Loss: 0.5, Bandwidth: 1e6})
	want := "r0:r1 delay=7ms cost=2 loss=50 bw=1\nr1:c1 delay=0ms cost=1\nr0:p0 delay=0ms cost=1\n"
	if _, got, _ := strings.Cut(m.String(), "[links]\n"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

// checkContract tests what the package comment promises.
func checkContract(t *testing.T, m *Map) {
	t.Helper()
	if len(m.With(Consumer)) == 0 || len(m.With(Producer)) == 0 {
		t.Errorf("a role is missing from\n%s", m)
	}
	for node, hops := range m.HopsFrom(0) {
		if hops < 0 || m.Nodes[node].Role != Router && (len(m.Ports(node)) != 1 || m.degree(node) != 1) {
			t.Errorf("%s is cut off, or a host that is no router's leaf, in\n%s", m.Nodes[node].Name, m)
		}
	}
}

func FuzzLoad(f *testing.F) {
	for _, tc := range formats {
		f.Add(tc.content)
	}
	f.Add("[nodes]\na: role=consumer\nb: role=producer\n[links]\na:b")
	f.Add("[nodes]\nalone: role=producer")
	path := filepath.Join(f.TempDir(), "map")
	f.Fuzz(func(t *testing.T, content string) {
		if m, err := Load(Options{Source: write(t, "", path, content)}); err == nil {
			checkContract(t, m)
		}
	})
}
