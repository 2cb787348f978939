package framing

import (
	"github.com/vc4kit/vc4kit/internal/base/queue"
	"github.com/vc4kit/vc4kit/sdk"
)

// Packets is the part of a [codec.PacketFramer] that cuts the stream into the payloads
// of its PES packets, for a codec whose units never span two.
type Packets struct {
	// MaxSize is the most bytes that a payload may have.
	MaxSize int

	// data holds the bytes written, from dataAt on.
	data []byte
	// dataAt is the position in the stream of data[0].
	dataAt int64
	// next is the position of the first byte that has not been taken.
	next int64
	// starts has the position at which each packet starts, from about next on.
	starts queue.Ring[int64]
	// cut says that Cut has been called, so that the last packet is whole.
	cut bool
}

// Packet is one payload, or what is left of it.
type Packet struct {
	Data []byte
	// At is its position in the stream.
	At int64
	// Headless says that its start was lost, or has been taken.
	Headless bool
	// SoFar is what has come of a packet that is not yet whole, for a codec whose units state their sizes.
	SoFar []byte
}

func (p *Packets) written() int64 { return p.dataAt + int64(len(p.data)) }

// Mark implements [codec.PacketFramer].
func (p *Packets) Mark(_, _ bool) { p.starts.Push(p.written()) }

// Write implements [codec.Framer].
func (p *Packets) Write(b []byte) {
	if p.next > p.dataAt {
		p.data, p.dataAt = p.data[:copy(p.data, p.data[p.next-p.dataAt:])], p.next
	}
	p.data = append(p.data, b...)
}

// Cut implements [codec.Framer].
func (p *Packets) Cut() { p.cut = true }

// Waiting returns all the bytes that have not been taken, and whether more may follow.
func (p *Packets) Waiting() (data []byte, more bool) { return p.data[p.next-p.dataAt:], !p.cut }

// Peek returns the first packet that has bytes left. It has no Data unless it is whole.
func (p *Packets) Peek() (Packet, error) {
	for p.starts.Len() > 0 && *p.starts.At(0) < p.next || p.starts.Len() > 1 && *p.starts.At(1) == p.next {
		p.starts.Pop()
	}
	packet, following := Packet{At: p.next, Headless: true}, 0
	if p.starts.Len() > 0 && *p.starts.At(0) == p.next {
		packet.Headless, following = false, 1
	}
	end, whole := p.written(), p.cut
	if p.starts.Len() > following {
		end, whole = *p.starts.At(following), true
	}
	switch size := int(end - p.next); {
	case size > p.MaxSize:
		return Packet{}, sdk.Errorf(sdk.ErrLimit, "a PES packet has over %d bytes, which is the limit MaxSampleSize", p.MaxSize)
	case size == 0:
		p.cut = false
	case whole:
		packet.Data = p.data[p.next-p.dataAt:][:size]
	default:
		packet.SoFar = p.data[p.next-p.dataAt:]
	}
	return packet, nil
}

// Take consumes the first n bytes of the packet that Peek has returned.
func (p *Packets) Take(n int) { p.next += int64(n) }
