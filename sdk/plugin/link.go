package plugin

import (
	"context"
	"sync"
	"time"

	"github.com/tinylib/msgp/msgp"
	"google.golang.org/grpc"

	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

const (
	// maxWaiting is the capacity of a link's channels. It is more than the calls that a
	// host sends ahead, and than the reads that a blockReader asks for ahead.
	maxWaiting = 64
	// maxDelay is the age at which a slow handler's batch is sent.
	maxDelay = 20 * time.Millisecond
)

// link is the plugin's end of a conversation. A handler may use it from several
// goroutines, through its file and its callbacks.
type link struct {
	ctx    context.Context
	cancel context.CancelFunc
	stream grpc.ServerStream
	// calls has the host's batches, other than answers.
	calls chan wire.Batch
	// requests has those that are not yet answered, oldest first.
	requests chan *request

	mu sync.Mutex
	// out has the items that are not yet sent.
	out wire.Batch
	// batchStart is when out got its first item.
	batchStart time.Time
}

// request is a question to the host, and in time its answer.
type request struct {
	answered chan struct{}
	// batch is the memory that answer borrows from.
	batch  wire.Batch
	answer wire.Answer
}

func newLink(ctx context.Context, stream grpc.ServerStream) *link {
	l := &link{stream: stream, calls: make(chan wire.Batch, maxWaiting), requests: make(chan *request, maxWaiting)}
	l.ctx, l.cancel = context.WithCancel(ctx)
	go l.receive()
	return l
}

// receive always takes what the host sends, so the host never waits to send
// while the plugin waits for it to receive.
func (l *link) receive() {
	defer l.cancel()
	for {
		var batch wire.Batch
		if l.stream.RecvMsg(&batch) != nil {
			return
		}
		if batch.Starts(wire.NoteAnswer) {
			if !l.answer(batch) {
				return
			}
			continue
		}
		select {
		case l.calls <- batch:
		case <-l.ctx.Done():
			return
		}
	}
}

// answer gives a batch to the oldest request. It reports false if there is none, or if
// the batch cannot be decoded.
func (l *link) answer(batch wire.Batch) bool {
	select {
	case r := <-l.requests:
		r.batch = batch
		item, err := r.batch.Next()
		if err != nil || item.Decode(&r.answer) != nil {
			return false
		}
		close(r.answered)
		return true
	default:
		return false
	}
}

// note adds an item to the batch, which is sent if it is full or old.
func (l *link) note(kind wire.Kind, body msgp.Marshaler) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.out.Len() == 0 {
		l.batchStart = time.Now()
	}
	l.out.Add(kind, body)
	if l.out.Len() >= wire.BatchSize || time.Since(l.batchStart) > maxDelay {
		l.flush()
	}
}

// send sends the batch, with one more item.
func (l *link) send(kind wire.Kind, body msgp.Marshaler) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.out.Add(kind, body)
	l.flush()
}

func (l *link) flush() {
	if l.ctx.Err() != nil || l.stream.SendMsg(&l.out) != nil {
		l.cancel()
		l.out.Release()
	}
}

// ask sends a request. The batch goes with it, so no sample waits for input.
func (l *link) ask(kind wire.Kind, body msgp.Marshaler) *request {
	r := &request{answered: make(chan struct{})}
	l.mu.Lock()
	defer l.mu.Unlock()
	select {
	case l.requests <- r:
		l.out.Add(kind, body)
		l.flush()
	case <-l.ctx.Done():
	}
	return r
}

// await returns the error of r's answer, once that has come.
func (l *link) await(r *request) error {
	select {
	case <-r.answered:
		return r.answer.Error.Err()
	case <-l.ctx.Done():
		return l.ctx.Err()
	}
}

// release gives up the answer's memory, unless that is still to come.
func (r *request) release() {
	select {
	case <-r.answered:
		r.batch.Release()
	default:
	}
}

// callbacks returns functions that lead to the host's.
func (l *link) callbacks() wire.Callbacks {
	return wire.Callbacks{
		Warn:         func(w sdk.Warning) { l.note(wire.NoteWarning, (*wire.Warning)(&w)) },
		Observe:      func(e *sdk.Event) { l.note(wire.NoteEvent, (*wire.Event)(e)) },
		Violate:      func(v sdk.Violation) { l.note(wire.NoteViolation, (*wire.Violation)(&v)) },
		HeaderParser: hostParser{l},
	}
}

// hostParser is the header parser in the host's options.
type hostParser struct{ link *link }

func (p hostParser) ParseSegment(segment, sequence []byte) (sdk.SegmentHeader, error) {
	r := p.link.ask(wire.AskParse, &wire.Parse{Segment: segment, Sequence: sequence})
	defer r.release()
	if err := p.link.await(r); err != nil || r.answer.Header == nil {
		return sdk.SegmentHeader{}, err
	}
	return *r.answer.Header, nil
}
