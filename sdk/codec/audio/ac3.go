package audio

import "github.com/vc4kit/vc4kit/sdk/codec/audio/internal/ac3"

func ac3Header(data []byte) header {
	size, sampleRate := ac3.Peek(data)
	return header{size: size, key: uint32(sampleRate)}
}

func parseAC3(sample []byte) (facts, bool) {
	f, ok := ac3.FactsOf(sample)
	return facts{codec: f.Codec, sampleRate: f.SampleRate, channels: f.Channels, samples: f.Samples}, ok
}

func unpackAC3(c *content, unit []byte) error {
	if f, ok := parseAC3(unit); ok { // else it is the rest of a unit whose start is lost
		c.facts, c.whole = f, unit
	}
	return nil
}
