package config

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/textfile"
	"github.com/spf13/pflag"
	"go.yaml.in/yaml/v3"
)

// companion is read after an nfd.conf in the same folder. It holds ncfwd's own
// settings where no flag can be added, and leaves the nfd.conf valid for NFD.
const companion = "ncfwd.yaml"

// Load reads the files in order, then the environment, then the flags that
// [AddFlags] declared, and checks the result.
func Load(files []string, flags *pflag.FlagSet) (*Config, error) {
	c := defaults()
	for _, path := range files {
		f, err := c.readFile(path)
		beside := filepath.Join(filepath.Dir(path), companion)
		named := slices.ContainsFunc(files, func(file string) bool { return filepath.Clean(file) == beside })
		if _, absent := os.Stat(beside); err == nil && f == formatNFD && !named && !errors.Is(absent, fs.ErrNotExist) {
			_, err = c.readFile(beside)
		}
		if err != nil {
			return nil, err
		}
	}
	if err := c.readOverrides(flags); err != nil {
		return nil, err
	}
	if err := errors.Join(c.check(), c.Coop.readKeyFiles()); err != nil {
		return nil, err
	}
	if len(c.Name) == 0 {
		c.Name = defaultName(&c.Faces)
	}
	return c, nil
}

func (c *Config) readFile(path string) (format, error) {
	raw, text, err := textfile.ReadWithRaw(path)
	if err != nil {
		return "", err
	}
	c.files = append(c.files, path)
	if guess := raw.Guess(); guess != "" {
		c.warnings = append(c.warnings, path+": "+guess)
	}
	f := formatOf(path, text)
	return f, hideKeys(c.readText(f, path, text), string(text))
}

func (c *Config) readText(f format, path string, text []byte) (err error) {
	var tree *yaml.Node
	if f == formatNFD {
		tree, err = c.translateNFD(path, text)
	} else {
		tree, err = parse(f, path, text)
	}
	if err != nil {
		return document.Explain(err, string(f), text)
	}
	if document.IsNull(tree) {
		c.warnings = append(c.warnings, path+" holds no settings")
	}
	return c.apply(tree, path, path)
}
