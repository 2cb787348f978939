package process

import (
	"math"
	"os"
	"slices"
	"sync"

	"github.com/vc4kit/vc4kit/internal/wire"
)

const (
	// leaseSize is that of a conversation's file region and sample region together.
	leaseSize = wire.FileRegionSize + wire.SampleRegionSize
	// maxLeases is how many conversations can share memory, counting those that
	// have been given up. Pages that are not used cost nothing.
	maxLeases = min(1024, math.MaxInt/leaseSize/4)
)

// sharedMemory is the memory through which the bytes of files and samples pass, where
// there is any. The host only copies to and from it, so a child that changes it
// spoils only its own work.
type sharedMemory struct {
	mu   sync.Mutex
	file *os.File
	// taken says, for each lease, that it is in use or cannot be lent again.
	taken []bool
}

// Lease is one conversation's part of the shared memory. The zero Lease is none.
type Lease struct {
	File, Samples wire.Region

	// span is where the lease lies in the shared memory.
	span wire.Span
	// mapped is File and Samples together.
	mapped wire.Region
	owner  *sharedMemory
}

// Share returns a lease, if one is free.
func (p *Process) Share() Lease {
	s := &p.child.shared
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.Index(s.taken, false)
	if i < 0 || s.file == nil {
		return Lease{}
	}
	span := wire.Span{At: i * leaseSize, Size: leaseSize}
	mapped := wire.MapShared(s.file.Fd(), span)
	if mapped == nil {
		return Lease{}
	}
	s.taken[i] = true
	return Lease{mapped[:wire.FileRegionSize], mapped[wire.FileRegionSize:], span, mapped, s}
}

// Spans returns where the regions are in the shared memory, or nil.
func (l *Lease) Spans() (file, samples *wire.Span) {
	if l.owner == nil {
		return nil, nil
	}
	return &wire.Span{At: l.span.At, Size: len(l.File)}, &wire.Span{At: l.span.At + len(l.File), Size: len(l.Samples)}
}

// Release ends the lease. Its place is lent again only if the child is known to
// have stopped using it; otherwise its pages are freed.
func (l *Lease) Release(idle bool) {
	if l.owner == nil {
		return
	}
	if !idle {
		freePages(l.mapped)
	}
	wire.UnmapShared(l.mapped)
	l.owner.mu.Lock()
	defer l.owner.mu.Unlock()
	l.owner.taken[l.span.At/leaseSize] = !idle
	*l = Lease{}
}

func (s *sharedMemory) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	closeAll(s.file)
	s.file = nil
}
