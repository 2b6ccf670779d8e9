package promises_test

import (
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const module = "github.com/ncfwd/ncfwd/"

// goAPI lists what the public packages export, as the compiler sees it.
func goAPI(t *testing.T) listing {
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-f", "{{.ImportPath}} {{.Export}}")
	for folder := range sources(t) {
		if top, _, _ := strings.Cut(folder, "/"); top != "cmd" && !strings.Contains(folder, "internal") {
			list.Args = append(list.Args, module+folder)
		}
	}
	list.Stderr = os.Stderr
	output, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	l := listing{}
	for line := range strings.Lines(string(output)) {
		path, compiled, _ := strings.Cut(strings.TrimSpace(line), " ")
		open := func(string) (io.ReadCloser, error) { return os.Open(compiled) }
		p, err := importer.ForCompiler(token.NewFileSet(), "gc", open).Import(path)
		if err != nil {
			t.Fatal(err)
		}
		describer{l, p}.describe()
	}
	return l
}

// sources returns the product's Go files by folder.
func sources(t *testing.T) map[string][]string {
	files := map[string][]string{}
	err := filepath.WalkDir(root, func(path string, entry os.DirEntry, err error) error {
		folder, _ := filepath.Rel(root, filepath.Dir(path))
		switch {
		case err != nil:
		case entry.IsDir() && path != root && (entry.Name() == "test" || entry.Name()[0] == '.'):
			return filepath.SkipDir
		case strings.HasSuffix(path, ".go") && !strings.HasSuffix(path, "_test.go"):
			files[folder] = append(files[folder], path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

type describer struct {
	lines listing
	of    *types.Package
}

func (d describer) add(words ...string) {
	d.lines.add(append([]string{strings.TrimPrefix(d.of.Path(), module) + ":"}, words...)...)
}

func (d describer) describe() {
	for _, name := range d.of.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		switch o := d.of.Scope().Lookup(name).(type) {
		case *types.Const:
			d.add(name, "const", d.spell(o.Type()), "=", o.Val().ExactString())
		case *types.Var:
			d.add(name, "var", d.spell(o.Type()))
		case *types.Func:
			d.add(name, d.spell(o.Type()))
		case *types.TypeName:
			d.describeType(o)
		}
	}
}

func (d describer) describeType(o *types.TypeName) {
	if o.IsAlias() {
		d.add(o.Name(), "=", d.spell(types.Unalias(o.Type())))
		return
	}
	receiver := types.Type(types.NewPointer(o.Type()))
	switch underlying := o.Type().Underlying().(type) {
	case *types.Struct:
		d.add(o.Name(), "struct")
		d.describeFields(o.Name(), underlying)
	case *types.Interface:
		// One more method would break whoever implements it, so they make one line.
		var names []string
		for method := range underlying.Methods() {
			names = append(names, method.Name())
		}
		d.add(o.Name(), "interface {", strings.Join(names, ", "), "}")
		receiver = o.Type()
	default:
		d.add(o.Name(), "type", d.spell(underlying))
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			d.add(o.Name()+"."+method.Obj().Name(), d.spell(method.Type()))
		}
	}
}

func (d describer) describeFields(owner string, s *types.Struct) {
	for field := range s.Fields() {
		inner, unnamed := field.Type().(*types.Struct)
		promoted, isStruct := field.Type().Underlying().(*types.Struct)
		switch {
		case field.Exported() && unnamed:
			d.describeFields(owner+"."+field.Name(), inner)
		case field.Exported():
			d.add(owner+"."+field.Name(), "field", d.spell(field.Type()))
		case field.Embedded() && isStruct:
			d.describeFields(owner, promoted)
		}
	}
}

// spell leaves out the names of parameters, which may change.
func (d describer) spell(t types.Type) string {
	if s, ok := t.(*types.Signature); ok {
		t = types.NewSignatureType(nil, nil, nil, unnamed(s.Params()), unnamed(s.Results()), s.Variadic())
	}
	return types.TypeString(t, func(p *types.Package) string {
		if p == d.of {
			return ""
		}
		return p.Name()
	})
}

func unnamed(list *types.Tuple) *types.Tuple {
	var variables []*types.Var
	for v := range list.Variables() {
		variables = append(variables, types.NewParam(token.NoPos, nil, "", v.Type()))
	}
	return types.NewTuple(variables...)
}
