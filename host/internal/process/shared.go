package process

import (
	"os"
	"sync"

	"github.com/vc4kit/vc4kit/internal/wire"
)

// regions is how many conversations can share memory at once. Pages that are
// not used cost nothing.
const regions = 16

// regionSize is that of a conversation's file region and sample region together.
const regionSize = wire.FileRegionSize + wire.SampleRegionSize

// shared is the memory through which the bytes of files and samples pass, where
// there is any. The host only copies to and from it, so a child that changes it
// spoils only its own work.
type shared struct {
	mu    sync.Mutex
	file  *os.File
	taken [regions]bool
}

// Region is one conversation's part of the shared memory. The zero Region is none.
type Region struct {
	// File and Samples are its two parts.
	File, Samples wire.Region

	mapped wire.Region
	index  int
	owner  *shared
}

// Spans returns where the parts are in the shared memory, or nil.
func (r *Region) Spans() (file, samples *wire.Span) {
	if r.owner == nil {
		return nil, nil
	}
	at := r.index * regionSize
	return &wire.Span{At: at, Size: len(r.File)}, &wire.Span{At: at + len(r.File), Size: len(r.Samples)}
}

// Share returns a region, if one is free.
func (p *Process) Share() Region {
	s := &p.child.shared
	s.mu.Lock()
	defer s.mu.Unlock()
	for i, taken := range s.taken {
		if taken || s.file == nil {
			continue
		}
		if mapped := wire.MapShared(s.file.Fd(), wire.Span{At: i * regionSize, Size: regionSize}); mapped != nil {
			s.taken[i] = true
			return Region{mapped[:wire.FileRegionSize], mapped[wire.FileRegionSize:], mapped, i, s}
		}
	}
	return Region{}
}

// Release gives the region up. It is lent again only if the child is known to
// have stopped using it.
func (r *Region) Release(idle bool) {
	if r.owner == nil {
		return
	}
	wire.UnmapShared(r.mapped)
	r.owner.mu.Lock()
	defer r.owner.mu.Unlock()
	r.owner.taken[r.index] = !idle
	*r = Region{}
}

func (s *shared) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	closeAll(s.file)
	s.file = nil
}
