package demux

import "github.com/vc4kit/vc4kit/plugins/ts/internal/tspacket"

const pidsInPage = 128

// pidTable finds the state of a PID. It has pages only where PIDs are in use, since a
// whole array would be a large part of what a small stream costs.
type pidTable [tspacket.PIDCount / pidsInPage]*[pidsInPage]*pidState

// get returns nil for a PID that has not been set.
func (t *pidTable) get(pid int) *pidState {
	if page := t[uint(pid)/pidsInPage]; page != nil {
		return page[uint(pid)%pidsInPage]
	}
	return nil
}

func (t *pidTable) set(pid int, state *pidState) {
	page := &t[pid/pidsInPage]
	if *page == nil {
		*page = new([pidsInPage]*pidState)
	}
	(*page)[pid%pidsInPage] = state
}

// pidSet is a set of PIDs.
type pidSet [tspacket.PIDCount / 64]uint64

func (s *pidSet) has(pid int) bool { return s[uint(pid)/64]>>(uint(pid)%64)&1 != 0 }
func (s *pidSet) add(pid int)      { s[uint(pid)/64] |= 1 << (uint(pid) % 64) }
