package process

import (
	"os"

	"golang.org/x/sys/unix"
)

// open makes the memory, if the system has any.
func (s *sharedMemory) open() {
	// It counts as a file, and passing the limit on those raises a fatal signal.
	var limit unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_FSIZE, &limit) == nil {
		s.taken = make([]bool, min(maxLeases, limit.Cur/leaseSize))
		s.file = newSharedFile(int64(len(s.taken)) * leaseSize)
	}
}

// freePages makes a mapping read as zeros, in the child too.
func freePages(mapped []byte) { _ = unix.Madvise(mapped, unix.MADV_REMOVE) } // If it fails, they stay.

// newSharedFile returns memory whose size the child cannot change, so that it
// cannot make the host fault. It is nil if the system has none.
func newSharedFile(size int64) *os.File {
	fd, err := unix.MemfdCreate("vc4kit", unix.MFD_CLOEXEC|unix.MFD_ALLOW_SEALING)
	if err != nil {
		return nil
	}
	file := os.NewFile(uintptr(fd), "shared memory")
	if err = file.Truncate(size); err == nil {
		_, err = unix.FcntlInt(uintptr(fd), unix.F_ADD_SEALS, unix.F_SEAL_SHRINK|unix.F_SEAL_GROW|unix.F_SEAL_SEAL)
	}
	if err != nil {
		closeAll(file)
		return nil
	}
	return file
}
