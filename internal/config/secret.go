package config

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"unicode"

	"github.com/ncfwd/ncfwd/coop"
	"github.com/ncfwd/ncfwd/internal/document"
	"github.com/ncfwd/ncfwd/internal/textfile"
)

func (k key) isSecret() bool { return k.value.Type() == reflect.TypeFor[Secret]() }

// Keys returns the cooperation keys, however they were given.
func (c *Coop) Keys() coop.Keys {
	return coop.Keys{Signing: []byte(c.Key), Second: []byte(c.SecondKey)}
}

func (c *Coop) readKeyFiles() error {
	err := errors.Join(c.Key.readFrom(c.KeyFile, "coop.key"), c.SecondKey.readFrom(c.SecondKeyFile, "coop.second_key"))
	if err == nil && c.Key == "" && c.SecondKey != "" {
		return errors.New("coop.second_key signs nothing, and needs coop.key beside it")
	}
	return err
}

// readFrom reads the setting of this name from its file, if it has one.
func (s *Secret) readFrom(file Path, name string) error {
	if file == "" {
		return nil
	}
	if *s != "" {
		return fmt.Errorf("%s and %[1]s_file are both set; keep one", name)
	}
	text, err := textfile.Read(string(file))
	if base := filepath.Base(string(file)); errors.Is(err, fs.ErrNotExist) && len(base) >= coop.MinKeySize && filepath.Ext(base) == "" {
		// The key itself may stand where its file's name should.
		return fmt.Errorf("%s_file names no file that exists; the key itself belongs in %[1]s", name)
	}
	if err != nil {
		return fmt.Errorf("%s_file: %w", name, err)
	}
	if err := s.UnmarshalText(text); err != nil {
		return fmt.Errorf("%s_file: %s: %w", name, file, err)
	}
	return nil
}

var (
	keySetting = regexp.MustCompile(`(?im)(?:^|[{,.])\s*["']?(?:second[_-])?key["']?[:= \t]+([^}\n]*)`)
	keyPiece   = regexp.MustCompile(`[^\s,"'*&!\[\]{]{4,}`)
)

// hideKeys takes what may be a key out of an error about a file. A slip such as a
// missing space makes a parser take it for something that it would quote.
func hideKeys(err error, text string) error {
	if err = document.Brief(err); err == nil || document.PastLimit(err) {
		return err
	}
	var suspects []string
	if word := strings.TrimSpace(text); len(word) >= coop.MinKeySize && !strings.ContainsFunc(word, unicode.IsSpace) {
		suspects = append(suspects, word) // The key's own file may have been given.
	}
	for line := range strings.Lines(text) {
		if !strings.Contains(strings.ToLower(line), "key") {
			continue // This spares a large file the pattern, which is slow.
		}
		for _, setting := range keySetting.FindAllStringSubmatch(line, -1) {
			value, _, _ := strings.Cut(setting[1], " #")
			suspects = append(suspects, keyPiece.FindAllString(value, -1)...)
		}
	}
	message, hidden := err.Error(), Secret("").String()
	for _, suspect := range suspects {
		if !strings.Contains(hidden, suspect) {
			message = strings.ReplaceAll(message, suspect, hidden)
		}
	}
	if message == err.Error() {
		return err
	}
	return errors.New(message)
}
