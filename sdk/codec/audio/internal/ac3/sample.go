package ac3

import (
	"math/bits"

	"github.com/vc4kit/vc4kit/sdk"
)

// UnitSize returns the size of the frames, of all substreams, that make up
// six blocks. A unit that begins inside a set of six ends with that set, so that
// the units after it are whole sets. It reports false if it cannot tell
// without more bytes.
func UnitSize(data []byte, cut bool) (size int, ok bool) {
	const mostFrames = blocksPerUnit * 8 * (1 + 8)
	first, blocks := parseSyncFrame(data), 0
	if !first.leads() {
		return first.size, true
	}
	for range mostFrames {
		if len(data)-size < headerLen {
			return size, cut
		}
		f := parseSyncFrame(data[size:])
		if f.sampleRate != first.sampleRate || f.leads() && blocks+f.blocks > blocksPerUnit {
			break
		}
		if size+f.size > len(data) {
			return size, cut
		}
		if f.leads() && f.opensSet && !first.opensSet {
			break
		}
		if size += f.size; f.leads() {
			blocks += f.blocks
		}
	}
	return size, true
}

// Facts is what a sample says of its stream.
type Facts struct {
	Codec                sdk.Codec
	SampleRate, Channels int
	// Samples is the sample's length.
	Samples int
}

// FactsOf reads a sample, and reports whether it begins as one should.
func FactsOf(sample []byte) (Facts, bool) {
	var p program
	if !p.read(sample) {
		return Facts{}, false
	}
	return p.facts(), true
}

// program is the substreams of one sample.
type program struct {
	substreams   [8]substream
	count        int
	blocks, size int
	enhanced     bool
	objects      int
}

// substream is an independent substream with those that depend on it.
type substream struct {
	syncFrame
	dependents int
	added      uint16 // their chanmap bits
}

// read reads the frames of a sample, and reports whether it begins as one should.
func (p *program) read(data []byte) bool {
	var last *substream
	for f := parseSyncFrame(data); f.size > 0; f = parseSyncFrame(data) {
		if last == nil && !f.leads() || f.leads() && p.blocks >= blocksPerUnit {
			break
		}
		if f.streamType == dependent {
			last.dependents = max(last.dependents, f.substream+1)
			last.added |= f.channelMap
		} else {
			last = &p.substreams[f.substream]
			last.syncFrame, p.count = f, max(p.count, f.substream+1)
		}
		if f.leads() {
			p.blocks += f.blocks
		}
		p.size, p.objects = p.size+f.size, max(p.objects, f.objects)
		p.enhanced = p.enhanced || f.bsid > lastAC3ID
		data = data[min(f.size, len(data)):]
	}
	return last != nil
}

func (p *program) facts() Facts {
	main := &p.substreams[0]
	channelMap := main.channelMap | main.added
	f := Facts{
		Codec: sdk.AC3, SampleRate: main.sampleRate, Samples: p.blocks * blockSamples,
		Channels: bits.OnesCount16(channelMap) + bits.OnesCount16(channelMap&mapPairs),
	}
	if p.enhanced {
		f.Codec = sdk.EAC3
	}
	return f
}
