// Package udp receives a live transport stream, plain or in RTP, as a stream of bytes.
//
// A goroutine empties the socket into a bounded queue, so that the kernel drops
// nothing while the reader is busy. The reader's own goroutine gives the warnings.
package udp

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

const (
	maxDatagram = 1 << 16
	// maxQueued is how far the reader may fall behind, in bytes.
	maxQueued = 8 << 20
	// maxGaps is how many gaps wait to be told of. Further ones join the last.
	maxGaps = 64
)

// Options control a [Receiver].
type Options struct {
	// Duration, if positive, is how long after Listen the stream ends.
	Duration time.Duration
	// Stop ends the stream when it is closed.
	Stop <-chan struct{}
	// Lost, if not nil, is told during Read of datagrams that are missing. If it returns
	// an error, Read does too.
	Lost func(Gap) error
}

// Gap is a run of datagrams that are missing.
type Gap struct {
	// Offset is where in the stream they belong.
	Offset    int64
	Datagrams int
	// Overrun says that they came, but the reader was too slow for them.
	Overrun bool
}

// Totals count what has been received.
type Totals struct {
	// RTP says that the datagrams have RTP headers.
	RTP       bool
	Datagrams int64
	// Lost counts the datagrams that did not come in time. It is known only with RTP.
	Lost int64
	// Reordered counts those that came after a later one, and were still in time. It too is
	// known only with RTP.
	Reordered int64
	// Silence is the longest wait after a datagram, for the next or for the end.
	Silence time.Duration
}

// Receiver is an [io.ReadCloser] of a live stream.
type Receiver struct {
	ctx  context.Context
	opts Options
	conn *net.UDPConn
	// arrived signals a change of queue.
	arrived chan struct{}
	// done is closed when the receiving goroutine has ended.
	done chan struct{}

	// readBuffer is the data that Read last took from queue. Read swaps the two buffers, and
	// alone uses this field and the next.
	readBuffer []byte
	// unread is the end of readBuffer that Read has yet to return.
	unread []byte

	// sequencer orders RTP packets. Only the receiving goroutine uses it and the next field.
	sequencer sequencer
	// isPlain says that the stream has shown itself not to be RTP.
	isPlain bool

	// mu guards queue.
	mu    sync.Mutex
	queue queue
}

// queue is what has been received and not yet read.
type queue struct {
	data []byte
	gaps []Gap
	// offset counts the bytes of the stream so far.
	offset int64
	totals Totals
	// err is what Read returns once all data has been read.
	err error
}

// Listen starts to receive what is sent to an address that [IsAddress] accepts.
func Listen(ctx context.Context, address string, opts Options) (*Receiver, error) {
	conn, err := listen(address)
	if err != nil {
		return nil, err
	}
	_ = conn.SetReadBuffer(maxQueued) // The system may allow less.
	r := &Receiver{ctx: ctx, opts: opts, conn: conn, arrived: make(chan struct{}, 1), done: make(chan struct{})}
	r.sequencer.deliver = r.queue.add
	r.sequencer.lose = func(count int) {
		r.queue.totals.Lost += int64(count)
		r.queue.addGap(count, false)
	}
	go r.receive()
	go r.awaitEnd()
	return r, nil
}

func (r *Receiver) awaitEnd() {
	var timeout <-chan time.Time
	if r.opts.Duration > 0 {
		timeout = time.After(r.opts.Duration)
	}
	select {
	case <-timeout:
	case <-r.opts.Stop:
	case <-r.done:
	}
	_ = r.conn.Close() // It may be closed already.
}

// receive fills the queue until the socket is closed. RTP packets that are then still held
// behind a gap are dropped, as lying beyond the stream's end.
func (r *Receiver) receive() {
	defer close(r.done)
	buf := make([]byte, maxDatagram)
	var deadline, lastDatagram time.Time
	for ended := false; !ended; {
		n, err := r.conn.Read(buf)
		now := time.Now()
		r.mu.Lock()
		if !lastDatagram.IsZero() {
			r.queue.totals.Silence = max(r.queue.totals.Silence, now.Sub(lastDatagram))
		}
		switch {
		case err == nil:
			lastDatagram = now
			r.addDatagram(buf[:n], now)
		case errors.Is(err, os.ErrDeadlineExceeded):
		case !errors.Is(err, net.ErrClosed):
			r.queue.err = err
		case r.queue.totals.Datagrams == 0:
			r.queue.err = sdk.Errorf(sdk.ErrTruncated, "no datagram has arrived")
		default:
			r.queue.err = io.EOF
		}
		next := r.sequencer.expire(now)
		ended = r.queue.err != nil
		r.mu.Unlock()
		if !next.Equal(deadline) {
			deadline = next
			_ = r.conn.SetReadDeadline(deadline) // If the socket is closed, Read says so.
		}
		select {
		case r.arrived <- struct{}{}:
		default:
		}
	}
}

// addDatagram queues a datagram. The first that is clearly of transport packets, with or
// without a header, settles whether the stream is RTP.
func (r *Receiver) addDatagram(b []byte, now time.Time) {
	if !r.isPlain && isRTCP(b) {
		return
	}
	totals := &r.queue.totals
	totals.Datagrams++
	packet, isRTP := parseRTP(b)
	if !r.isPlain && !totals.RTP {
		totals.RTP = isRTP && arePackets(packet.payload)
		r.isPlain = !totals.RTP && (arePackets(b) || areCutPackets(b))
	}
	switch {
	case !totals.RTP:
		r.queue.add(b)
	case isRTP:
		r.sequencer.add(packet, now)
		totals.Reordered = r.sequencer.reordered
	}
}

const syncByte, packetSize, withParity = 0x47, 188, 204

// arePackets reports whether b is whole transport packets.
func arePackets(b []byte) bool {
	return len(b)%packetSize == 0 && hasSyncBytes(b, packetSize) || len(b)%withParity == 0 && hasSyncBytes(b, withParity)
}

// areCutPackets reports whether b is several transport packets that are cut anywhere.
// FFmpeg sends such datagrams unless it is told their size.
func areCutPackets(b []byte) bool {
	for at := 0; at < packetSize && len(b)-at > 2*packetSize; at++ {
		if hasSyncBytes(b[at:], packetSize) {
			return true
		}
	}
	return false
}

func hasSyncBytes(b []byte, stride int) bool {
	for at := 0; at < len(b); at += stride {
		if b[at] != syncByte {
			return false
		}
	}
	return len(b) > 0
}

func (q *queue) add(b []byte) {
	if len(q.data)+len(b) > maxQueued {
		q.addGap(1, true)
		return
	}
	q.data, q.offset = append(q.data, b...), q.offset+int64(len(b))
}

func (q *queue) addGap(datagrams int, overrun bool) {
	if n := len(q.gaps); n == maxGaps || n > 0 && q.gaps[n-1].Offset == q.offset && q.gaps[n-1].Overrun == overrun {
		q.gaps[n-1].Datagrams += datagrams
		return
	}
	q.gaps = append(q.gaps, Gap{q.offset, datagrams, overrun})
}

// Read waits for some bytes. It returns [io.EOF] once the stream has been ended.
func (r *Receiver) Read(p []byte) (int, error) {
	for len(r.unread) == 0 {
		r.mu.Lock()
		q := r.queue
		r.queue.data, r.queue.gaps = r.readBuffer[:0], nil
		r.mu.Unlock()
		r.readBuffer, r.unread = q.data, q.data
		if err := r.reportGaps(q.gaps); err != nil {
			return 0, err
		}
		if len(q.data) > 0 {
			break
		}
		if q.err != nil {
			return 0, q.err
		}
		select {
		case <-r.arrived:
		case <-r.ctx.Done():
			return 0, r.ctx.Err()
		}
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *Receiver) reportGaps(gaps []Gap) error {
	for _, gap := range gaps {
		if r.opts.Lost == nil {
			break
		}
		if err := r.opts.Lost(gap); err != nil {
			return err
		}
	}
	return nil
}

// Totals returns the counts so far.
func (r *Receiver) Totals() Totals {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.queue.totals
}

// Length returns how many bytes the stream has had, once it has been ended.
func (r *Receiver) Length() (n int64, ended bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.queue.offset, errors.Is(r.queue.err, io.EOF)
}

// Close leaves the group, and ends the receiver's goroutines.
func (r *Receiver) Close() error {
	_ = r.conn.Close() // The stream may have ended already.
	<-r.done
	return nil
}
