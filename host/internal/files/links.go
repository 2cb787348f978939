package files

import (
	"errors"
	"os"
	"path/filepath"
	"strconv"
)

// noDescriptor is what follow returns for a path that names no open file.
const noDescriptor = -1

// follow returns what a path names once symbolic links are followed, even if nothing
// is there yet. It stops at a name for one of this process's open files, such as
// /dev/stdout, and then returns the descriptor too.
func follow(path string) (target string, descriptor int, err error) {
	const maxLinks = 40 // as in Linux
	for range maxLinks {
		// Neither part is cleaned: ".." behind a link is not the folder before it.
		folder, name := filepath.Split(path)
		if number, err := strconv.ParseUint(name, 10, 31); err == nil && listsDescriptors(folder) {
			return path, int(number), nil
		}
		next, err := os.Readlink(path)
		if err != nil { // It is no link. Opening it will tell of any other fault.
			return path, noDescriptor, nil //nolint:nilerr // See above.
		}
		if path = next; !filepath.IsAbs(next) {
			path = folder + next
		}
	}
	return "", noDescriptor, errors.New("too many levels of symbolic links")
}

func listsDescriptors(folder string) bool {
	resolved, err := filepath.EvalSymlinks(folder)
	own, _ := filepath.EvalSymlinks("/dev/fd") // A system without it has no such names.
	return err == nil && resolved == own
}
