package wire

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// MapShared maps a region of the shared memory, or returns nil. Only that memory
// is sealed: behind a wrapper script, the descriptor may be one of the plugin's
// own files, which must not be written over.
func MapShared(fd uintptr, s Span) Region {
	if seals, err := unix.FcntlInt(fd, unix.F_GET_SEALS, 0); err != nil || seals&unix.F_SEAL_SHRINK == 0 {
		return nil
	}
	region, _ := syscall.Mmap(int(fd), int64(s.At), s.Size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	return region
}

// UnmapShared undoes [MapShared].
func UnmapShared(region Region) { _ = syscall.Munmap(region) } // It fails only for nil.
