//go:build unix

package files

import (
	"os"

	"golang.org/x/sys/unix"
)

// duplicate returns a file that shares an open descriptor's position and mode.
func duplicate(descriptor int, name string) (*os.File, error) {
	copied, err := unix.FcntlInt(uintptr(descriptor), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(copied), name), nil
}
