package queue_test

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestOrderSurvivesGrowth(t *testing.T) {
	var q queue.Samples
	pushed, popped, data := 0, 0, []byte{0}
	for range 100 {
		for range 3 {
			data[0] = byte(pushed)
			q.Push(&sdk.Sample{Stream: pushed, Data: data})
			pushed++
		}
		for range 2 {
			if s := q.Pop(); s.Stream != popped || s.Data[0] != byte(popped) {
				t.Fatalf("sample %d is %+v", popped, s)
			}
			popped++
		}
	}
	if q.Clear(); q.Len() != 0 || q.Bytes() != 0 {
		t.Errorf("%d samples of %d bytes are left", q.Len(), q.Bytes())
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	var q queue.Samples
	s := sdk.Sample{Data: make([]byte, 1000), Parts: make([]sdk.Part, 2)}
	if n := testing.AllocsPerRun(100, func() { q.Push(&s); q.Push(&s); q.Clear() }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
