// Package wire is the protocol between the host and a plugin's process, which
// docs/plugin-protocol.md specifies. The host's end is package host/internal/proxy, and
// the plugin's is sdk/plugin.
//
// A conversation is one gRPC stream, about at most one demuxer, muxer, extractor or
// model. Each message is a [Batch] of items in MessagePack, so that many samples share
// the cost of one message:
//
//	| kind (integer) | body (map) | kind | body | ...
//
// An item is a call, a request or a note, by the range of its [Kind]. Calls are ended, and
// requests answered, in the order in which they were sent, so neither needs an ID.
//
// Where the processes share memory, the bytes of files and samples pass through a
// [Region] of it, and the item has only their [Span].
package wire

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync"

	"github.com/tinylib/msgp/msgp"
)

//msgp:ignore Kind Batch Item

// Kind says what an item is. Its range says what is owed for it, so that an
// item of a later release can be refused or skipped.
type Kind uint8

// Calls go from the host to the plugin, which ends each with a [NoteDone].
const (
	CallDescribe Kind = iota + 1
	CallProbe
	CallParse
	CallOpenDemuxer
	CallOpenMuxer
	CallOpenExtractor
	CallOpenModel
	CallNext
	CallSeek
	CallAddStream
	CallSync
	CallSetTarget
	CallExtract
	CallClose
	CallCodec
	CallSetMetadata
)

// Requests go from the plugin to the host, which gives each a [NoteAnswer].
const (
	AskRead Kind = iota + 32
	AskParse
	AskWrite
	AskCodecs
	AskCodec
)

// Notes get no reply.
const (
	NoteDone Kind = iota + 64
	NoteAnswer
	NoteState
	NoteSample
	NoteEvent
	NoteWarning
	NoteViolation
	NoteWrite
	NoteSharedSample
)

// IsCall reports whether k is in the range of calls.
func (k Kind) IsCall() bool { return k < AskRead }

// IsRequest reports whether k is in the range of requests.
func (k Kind) IsRequest() bool { return k >= AskRead && k < NoteDone }

const (
	// BatchSize is the size in bytes at which a batch is sent. It stays in the
	// processor's cache, and makes the cost of a message small.
	BatchSize = 256 << 10
	// Quota is how many bytes of sample data go with one call. It is well below the size
	// of a [Room], so that the sample that passes it still fits.
	Quota = 1 << 20
	// MaxRead is the most bytes that one request may ask for.
	MaxRead = 4 << 20
	// Slack is by how many bytes a message may pass Limits.MaxSampleSize.
	Slack = 16 << 20

	// maxValues and maxDepth bound what decoding one item can allocate.
	maxValues = 1 << 21
	maxDepth  = 32
	// leastMap is the fewest values that a map counts as, since even an empty one becomes a struct.
	leastMap = 8
)

// Batch is one gRPC message: items, each a kind followed by a body. The zero
// Batch is empty.
type Batch struct {
	// buf has the encoded items. It is from the pool buffers, and nil until it is needed.
	buf *[]byte
	// read counts the bytes of buf that Next has passed.
	read int
}

var buffers = sync.Pool{New: func() any { return new(make([]byte, 0, 4<<10)) }}

// bytes returns the encoded items, after taking a buffer if there is none.
func (b *Batch) bytes() []byte {
	if b.buf == nil {
		b.buf = buffers.Get().(*[]byte)
		*b.buf = (*b.buf)[:0]
	}
	return *b.buf
}

// Len returns the size of the items that have not been read.
func (b *Batch) Len() int {
	if b.buf == nil {
		return 0
	}
	return len(*b.buf) - b.read
}

// Release empties b. What was borrowed from it is no longer valid.
func (b *Batch) Release() {
	if b.buf != nil {
		buffers.Put(b.buf)
	}
	*b = Batch{}
}

// Add appends an item.
func (b *Batch) Add(kind Kind, body msgp.Marshaler) {
	buf := msgp.AppendUint8(b.bytes(), uint8(kind))
	if sized, ok := body.(msgp.Sizer); ok {
		buf = slices.Grow(buf, sized.Msgsize()) // By doubling, which msgp does not.
	}
	*b.buf, _ = body.MarshalMsg(buf) // No type of this package can fail.
}

// AddData appends an [Answer] whose data, of up to size bytes, fill writes in
// place. If fill fails, b is as it was.
func (b *Batch) AddData(size int, fill func([]byte) (int, error)) error {
	const bin32 = 0xc6
	buf := msgp.AppendUint8(b.bytes(), uint8(NoteAnswer))
	buf = msgp.AppendString(msgp.AppendMapHeader(buf, 1), "data")
	buf = slices.Grow(append(buf, bin32, 0, 0, 0, 0), size)
	start := len(buf)
	n, err := fill(buf[start : start+size])
	if err == nil {
		binary.BigEndian.PutUint32(buf[start-4:], uint32(n))
		*b.buf = buf[:start+n]
	}
	return err
}

// Item is one item of a batch, from which it borrows.
type Item struct {
	Kind Kind
	Body msgp.Raw
}

// Next reads the next item.
func (b *Batch) Next() (Item, error) {
	kind, body, err := msgp.ReadUint8Bytes(b.bytes()[b.read:])
	if err != nil {
		return Item{}, fmt.Errorf("an item's kind: %w", err)
	}
	values := maxValues
	rest, err := skip(body, &values, maxDepth)
	if err != nil {
		return Item{}, fmt.Errorf("an item of kind %d: %w", kind, err)
	}
	b.read = len(*b.buf) - len(rest)
	return Item{Kind: Kind(kind), Body: body[:len(body)-len(rest)]}, nil
}

// Starts reports whether the next item is of the given kind.
func (b *Batch) Starts(kind Kind) bool {
	next, _, err := msgp.ReadUint8Bytes(b.bytes()[b.read:])
	return err == nil && Kind(next) == kind
}

// skip passes over one value. It proves that every count in it is backed by
// bytes, which the generated code takes on trust when it allocates. It takes the
// counts off *values, and fails if that or depth runs out.
func skip(b []byte, values *int, depth int) (rest []byte, err error) {
	var count, each, least uint32
	switch msgp.NextType(b) {
	case msgp.MapType:
		each, least = 2, leastMap
		count, b, err = msgp.ReadMapHeaderBytes(b)
	case msgp.ArrayType:
		each = 1
		count, b, err = msgp.ReadArrayHeaderBytes(b)
	default:
		return msgp.Skip(b)
	}
	if depth == 0 || int64(max(count, least)) > int64(*values) {
		return nil, fmt.Errorf("it has more than %d values or %d levels", maxValues, maxDepth)
	}
	*values -= int(max(count, least))
	for i := uint32(0); i < count*each && err == nil; i++ {
		b, err = skip(b, values, depth-1)
	}
	return b, err
}

// Decode fills into, which is zero, from the item's body.
func (i Item) Decode(into msgp.Unmarshaler) error {
	if _, err := into.UnmarshalMsg(i.Body); err != nil {
		return fmt.Errorf("an item of kind %d: %w", i.Kind, err)
	}
	return nil
}
