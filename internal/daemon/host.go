package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// mayCreate reports whether this user may make a file at path, with the folders above it.
func mayCreate(path string) bool {
	folder := filepath.Dir(path)
	err := unix.Access(folder, unix.W_OK)
	if errors.Is(err, fs.ErrNotExist) && folder != path {
		return mayCreate(folder)
	}
	return err == nil
}

// makePrivateFolderFor refuses a folder in which another user could replace the
// socket, since it may lie in the shared temporary one.
func makePrivateFolderFor(socket string) error {
	folder := filepath.Dir(socket)
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return fmt.Errorf("cannot make a per-user socket; set faces.unix.path: %w", err)
	}
	var stat unix.Stat_t
	if err := unix.Lstat(folder, &stat); err != nil {
		return fmt.Errorf("%s: %w", folder, err)
	}
	if stat.Mode&unix.S_IFMT != unix.S_IFDIR || int(stat.Uid) != os.Getuid() || stat.Mode&0o022 != 0 {
		return fmt.Errorf("%s is not a folder that only you can write to; remove it, or set faces.unix.path", folder)
	}
	return nil
}
