package screen

import (
	"context"
	"io"
	"os"
	"os/signal"
	"regexp"
	"strings"
	"syscall"

	"golang.org/x/term"

	"github.com/ncfwd/ncfwd/internal/view"
)

const (
	// These switch to the alternate screen without cursor or line wrap, and back.
	enter = "\x1b[?1049h\x1b[?25l\x1b[?7l"
	leave = "\x1b[?7h\x1b[?25h\x1b[?1049l"

	home      = "\x1b[H"
	eraseLine = "\x1b[2K"
)

// keystroke matches one key: an escape sequence, or a character.
var keystroke = regexp.MustCompile(`(?s)\x1b[\[O][0-9;]*[A-Za-z~]|.`)

// A Terminal is a keyboard and a display.
type Terminal struct{ keyboard, display *os.File }

// Find reports whether both streams lead to a terminal that can be drawn on.
func Find(in io.Reader, out io.Writer) (*Terminal, bool) {
	keyboard, _ := in.(*os.File)
	display, _ := out.(*os.File)
	usable := func(f *os.File) bool { return f != nil && term.IsTerminal(int(f.Fd())) }
	return &Terminal{keyboard, display}, usable(keyboard) && usable(display) && os.Getenv("TERM") != "dumb"
}

// An Update is the next thing to show.
type Update struct {
	View  view.View
	Stale bool // the router did not answer
}

// Show draws views until the user quits or ctx ends, and leaves the terminal as it was.
func (t *Terminal) Show(ctx context.Context, first view.View, updates <-chan Update) error {
	before, err := term.MakeRaw(int(t.keyboard.Fd()))
	if err != nil {
		return err
	}
	defer term.Restore(int(t.keyboard.Fd()), before) //nolint:errcheck // There is no better state to fall back on.
	defer t.display.WriteString(leave)               //nolint:errcheck // As above.
	resized := make(chan os.Signal, 1)
	signal.Notify(resized, syscall.SIGWINCH)
	defer signal.Stop(resized)
	keys := t.keys(ctx)

	w := window{Update: Update{View: first}, styled: os.Getenv("NO_COLOR") == ""}
	for prelude := enter; ; prelude = "" {
		if w.width, w.height, err = term.GetSize(int(t.display.Fd())); err != nil || w.width == 0 || w.height == 0 {
			w.width, w.height = 80, 24 // A serial console may not know its size.
		}
		if _, err := t.display.WriteString(prelude + home + eraseLine + strings.Join(w.draw(), "\r\n"+eraseLine)); err != nil {
			return err
		}
		select {
		case w.Update = <-updates:
		case <-resized:
		case key, open := <-keys:
			if !open || !w.press(key) {
				return nil
			}
		case <-ctx.Done():
			return nil
		}
	}
}

func (t *Terminal) keys(ctx context.Context) <-chan string {
	keys := make(chan string)
	go func() {
		defer close(keys)
		for typed := make([]byte, 256); ; {
			n, err := t.keyboard.Read(typed)
			if err != nil {
				return
			}
			for _, key := range keystroke.FindAllString(string(typed[:n]), -1) {
				select {
				case keys <- key:
				case <-ctx.Done():
					return
				}
			}
		}
	}()
	return keys
}
