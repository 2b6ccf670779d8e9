package ncctl

import (
	"encoding/json"
	"encoding/xml"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"unicode"

	"github.com/ncfwd/ncfwd/fw"
	"github.com/ncfwd/ncfwd/mgmt"
	"github.com/ncfwd/ncfwd/ndn"
)

// poison tries the terminal, a line of its own, the direction of text, XML and JSON.
const poison = "a\x1b]0;x\a\u009b2J\x7f\r\nforged=1\t\u202e\U000e0041</version><script>&\"\\"

// fill puts a text in every string, name and cell, and one item in every list.
func fill(v reflect.Value, text string) {
	switch target := v.Addr().Interface().(type) {
	case *ndn.Name:
		*target = ndn.Name(ndn.Generic(text))
	case *fw.Cell:
		*target = fw.Text(text)
	default:
		switch v.Kind() {
		case reflect.String:
			v.SetString(text)
		case reflect.Slice:
			v.Set(reflect.MakeSlice(v.Type(), 1, 1))
			fill(v.Index(0), text)
		case reflect.Struct:
			for _, f := range reflect.VisibleFields(v.Type()) {
				if f.IsExported() {
					fill(v.FieldByIndex(f.Index), text)
				}
			}
		default:
		}
	}
}

func filled[V view](text string) (v V) {
	fill(reflect.ValueOf(&v).Elem(), text)
	return v
}

func printed(t *testing.T, v view, asJSON bool) string {
	var out strings.Builder
	if err := (&session{Streams: Streams{Out: &out}, json: asJSON}).print(v); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func expectInert(t *testing.T, got, harmless string) {
	t.Helper()
	if strings.ContainsFunc(got, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) || strings.Count(got, "\n") != strings.Count(harmless, "\n") {
		t.Errorf("got a control character or a line too many in %q", got)
	}
}

var (
	jsonField     = regexp.MustCompile(`(?m)^ *"([^"]*)":`)
	jsonFieldForm = regexp.MustCompile(`^[a-z]+(_[a-z]+)*$`)
)

func expectText[V view](t *testing.T) {
	t.Helper()
	hostile, harmless := filled[V](poison), filled[V]("a")
	expectInert(t, printed(t, hostile, false), printed(t, harmless, false))
	encoded := printed(t, hostile, true)
	expectInert(t, encoded, printed(t, harmless, true))
	var decoded V
	if err := json.Unmarshal([]byte(encoded), &decoded); err != nil || !reflect.DeepEqual(decoded, hostile) {
		t.Errorf("JSON gives back %+v (%v), want %+v", decoded, err, hostile)
	}
	for _, field := range jsonField.FindAllStringSubmatch(encoded, -1) {
		if !jsonFieldForm.MatchString(field[1]) {
			t.Errorf("%T has the field %s, which is not in snake case", hostile, field[1])
		}
	}
}

func TestWhatTheNetworkSaysStaysText(t *testing.T) {
	for _, check := range []func(*testing.T){
		expectText[reportView], expectText[faceView], expectText[routeViews], expectText[choiceView], expectText[neighborViews],
		expectText[inspectionView], expectText[checkupView], expectText[reloadView], expectText[traceView],
	} {
		check(t)
	}

	document := string(filled[reportView](poison).xml())
	expectInert(t, document, "")
	var parsed struct {
		Version []string `xml:"generalStatus>version"`
	}
	if err := xml.Unmarshal([]byte(document), &parsed); err != nil || len(parsed.Version) != 1 ||
		!strings.HasSuffix(parsed.Version[0], `</version><script>&"\`) || strings.Contains(document, "<script") {
		t.Errorf("got %q (%v) from %s", parsed.Version, err, document)
	}

	var complaint strings.Builder
	s := &session{Streams: Streams{Err: &complaint}}
	s.report(failed("testing", &mgmt.Response{Code: mgmt.StatusConflict, Text: poison}))
	expectInert(t, complaint.String()+described(poison, "")[:len(printable(poison))], "\n")
}
