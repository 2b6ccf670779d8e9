package ncctl

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/term"
)

// inPlaceSize is the size from which a file is read where it lies. Smaller ones
// are copied, because those in /proc and /sys misstate their size.
const inPlaceSize = 1 << 20

// An input is the content that put serves, readable at any offset.
type input struct {
	file        *os.File
	start, size int64
	modified    time.Time
	close       func()
}

// openInput reads a large file in place, and anything else from a copy on disk.
func (s *session) openInput(path string) (*input, error) {
	source, release := s.In, func() {}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		source, release = file, func() { _ = file.Close() } // It was only read.
	}
	if file, ok := source.(*os.File); ok {
		info, statErr := file.Stat()
		start, seekErr := file.Seek(0, io.SeekCurrent)
		if statErr == nil && seekErr == nil && info.Mode().IsRegular() && info.Size()-start >= inPlaceSize {
			return &input{file: file, start: start, size: info.Size() - start, modified: info.ModTime(), close: release}, nil
		}
		if statErr == nil && info.IsDir() {
			release()
			return nil, fmt.Errorf("%s is a folder: pack it into one file first, as with tar", file.Name())
		}
		if isTerminal(file) {
			s.notef("reading the terminal until Ctrl-D; name a file to publish that instead")
		}
	}
	defer release()
	return copyToDisk(s.ctx, source)
}

func copyToDisk(ctx context.Context, source io.Reader) (*input, error) {
	file, err := scratchFile()
	if err != nil {
		return nil, err
	}
	in := &input{file: file, close: func() { _ = file.Close() }} // Its content is scratch.
	if in.size, err = interruptible(ctx, func() (int64, error) { return io.Copy(file, source) }); err != nil {
		in.close()
		return nil, err
	}
	return in, nil
}

// interruptible gives up on a read that may block for ever when ctx ends. The
// read is left behind, so the program must be about to exit.
func interruptible[T any](ctx context.Context, read func() (T, error)) (T, error) {
	var (
		value, none T
		outcome     = make(chan error, 1)
	)
	go func() {
		var err error
		value, err = read()
		outcome <- err
	}()
	select {
	case err := <-outcome:
		return value, err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}

// ReadAt fails once the file has changed: one version must not mix two contents.
func (in *input) ReadAt(p []byte, offset int64) (int, error) {
	n, err := in.file.ReadAt(p, in.start+offset)
	if in.modified.IsZero() {
		return n, err
	}
	info, statErr := in.file.Stat()
	switch {
	case statErr != nil:
		return 0, statErr
	case info.Size() != in.start+in.size || !info.ModTime().Equal(in.modified):
		return 0, fmt.Errorf("%s has changed: put it again to publish a new version", in.file.Name())
	}
	return n, err
}

// scratchFile returns a file without a name, so that no exit leaves it behind.
func scratchFile() (*os.File, error) {
	file, err := os.CreateTemp("", "ncctl-")
	if err != nil {
		return nil, fmt.Errorf("%w: set TMPDIR to a folder with room for the content", err)
	}
	return file, os.Remove(file.Name())
}

// An output is where get writes. A regular file gets its name only once it is
// whole, so that a failed fetch neither leaves a torso nor destroys an old copy.
type output struct {
	*bufio.Writer
	file        *os.File // nil for standard output
	destination string   // empty unless file is to be renamed
}

func (s *session) openOutput(path string) (*output, error) {
	const bufferSize = 256 << 10
	if path == "-" {
		return &output{Writer: bufio.NewWriterSize(s.Out, bufferSize)}, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	var out output
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		out.file, err = os.OpenFile(path, os.O_WRONLY, 0)
	} else {
		mode := os.FileMode(0o666)
		if old != nil {
			mode = old.Mode().Perm()
		}
		out.destination = path
		// A note to a pipe that has closed would end the program, and leave the file.
		signal.Ignore(syscall.SIGPIPE)
		out.file, err = os.OpenFile(filepath.Join(filepath.Dir(path), ".ncctl-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	out.Writer = bufio.NewWriterSize(out.file, bufferSize)
	return &out, nil
}

// finish completes the output if the fetch succeeded, and returns the first error.
func (o *output) finish(err error) error {
	if flushErr := o.Flush(); err == nil {
		err = flushErr
	}
	if o.file == nil {
		return err
	}
	if closeErr := o.file.Close(); err == nil {
		err = closeErr
	}
	if o.destination == "" {
		return err
	}
	if err == nil {
		err = os.Rename(o.file.Name(), o.destination)
	}
	if err != nil {
		_ = os.Remove(o.file.Name()) // The first error is the one to report.
	}
	return err
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
