package senderclock

import (
	"sort"
	"sync"

	"github.com/vc4kit/vc4kit/internal/base/queue"
)

// maxArrivals is how many buffers are remembered: with seven packets in each, more than
// a demuxer reads to find the streams.
const maxArrivals = 1 << 16

// arrivalLog remembers when the latest bytes of the input came.
type arrivalLog struct {
	mu      sync.Mutex
	buffers queue.Ring[arrival]
	// size counts all bytes so far.
	size int64
}

// arrival says when one buffer came.
type arrival struct {
	// end is the offset after its last byte.
	end int64
	// time is a running time.
	time int64
}

func (l *arrivalLog) add(size int, at int64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.buffers.Len() == maxArrivals {
		l.buffers.Pop()
	}
	l.size += int64(size)
	l.buffers.Push(arrival{end: l.size, time: at})
}

// timeOf returns the running time at which the byte at an offset came. For a byte that is no
// longer remembered, or has not come, it gives that of the nearest buffer.
func (l *arrivalLog) timeOf(offset int64) int64 {
	l.mu.Lock()
	defer l.mu.Unlock()
	n := l.buffers.Len()
	if n == 0 {
		return 0
	}
	return l.buffers.At(sort.Search(n-1, func(i int) bool { return l.buffers.At(i).end > offset })).time
}
