package audio

import (
	"cmp"
	"slices"

	"github.com/vc4kit/vc4kit/internal/base/bitio"
	"github.com/vc4kit/vc4kit/sdk"
)

// Clause numbers for AAC are those of ISO/IEC 14496-3.

// Audio object types (§1.5.1.1).
const (
	objectMain       = 1
	objectLTP        = 4
	objectSBR        = 5
	objectScalable   = 6
	objectERLC       = 17
	objectERScalable = 20
	objectBSAC       = 22
	objectLowDelay   = 23
	objectPS         = 29
	objectEscape     = 31
	objectELD        = 39
	objectUSAC       = 42
)

const aacFrameLength = 1024

var (
	// generalAudio is the object types that have a GASpecificConfig.
	generalAudio = []int{1, 2, 3, 4, 6, 7, 17, 19, 20, 21, 22, 23}
	// aacRates is by samplingFrequencyIndex (§1.6.3.4).
	aacRates = [16]int{96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350}
	// aacChannels is by channelConfiguration (§1.6.3.5).
	aacChannels = [16]int{1: 1, 2, 3, 4, 5, 6, 8, 11: 7, 8, 24, 8}
)

// config is an AudioSpecificConfig (§1.6.2.1). Its facts are of the output, and
// the other fields of the core coder.
type config struct {
	facts
	objectType, coreRate, channelConfig, frameLength int
	// pceAt is the position in bits of the program config element, if
	// channelConfig is 0.
	pceAt int
	// bufferedChannels is pce.buffered, or zero without such an element.
	bufferedChannels int
	// bits is the length without any trailing extension. It is zero if the
	// object type's own configuration is unknown to us.
	bits int
}

// parseConfig reads a configuration whose length is known.
func parseConfig(data []byte) (config, error) {
	r := bitio.NewReader(data)
	c, err := readConfig(&r)
	if err == nil && c.bits > 0 && c.profile == c.objectType {
		c.readTrailer(&r)
	}
	return c, err
}

// readConfig reads an AudioSpecificConfig, without any trailing extension:
//
//	object type 5, or 31 and 6 more | frequency index 4, or 15 and a rate of 24 | channels 4
//	if the type is SBR or PS: the output's frequency | the core's object type
//	the configuration of that type, such as a GASpecificConfig
func readConfig(r *bitio.Reader) (config, error) {
	start := r.Pos()
	c := config{objectType: readObjectType(r), coreRate: readRate(r), channelConfig: r.Int(4), frameLength: aacFrameLength}
	c.facts = facts{codec: sdk.AAC, profile: c.objectType, sampleRate: c.coreRate, channels: aacChannels[c.channelConfig]}
	if c.objectType == objectSBR || c.objectType == objectPS {
		c.sampleRate = readRate(r)
		if c.objectType = readObjectType(r); c.objectType == objectBSAC {
			r.Skip(4) // extensionChannelConfiguration
		}
	}
	if slices.Contains(generalAudio, c.objectType) {
		c.readGeneralAudio(r, start)
		c.bits = r.Pos() - start
	} else {
		c.readFrameLength(r)
	}
	if err := r.Err("the AudioSpecificConfig"); err != nil {
		return c, err
	}
	if c.objectType == 0 || c.coreRate == 0 || c.sampleRate < c.coreRate {
		return c, sdk.Errorf(sdk.ErrMalformed, "the AudioSpecificConfig gives object type %d at %d Hz, with output at %d Hz", c.objectType, c.coreRate, c.sampleRate)
	}
	c.deriveOutput()
	return c, nil
}

func (c *config) deriveOutput() {
	c.samples = int(sdk.Rescale(int64(c.frameLength), int64(c.coreRate), int64(c.sampleRate)))
	if c.profile == objectPS && c.channels == 1 {
		c.channels = 2
	}
}

func readObjectType(r *bitio.Reader) int {
	objectType := r.Int(5)
	if objectType == objectEscape {
		return objectEscape + 1 + r.Int(6)
	}
	return objectType
}

func readRate(r *bitio.Reader) int {
	const explicit = 15
	index := r.Bits(4)
	if index == explicit {
		return r.Int(24)
	}
	return aacRates[index]
}

// readFrameLength reads the start of an ELDSpecificConfig or a UsacConfig.
func (c *config) readFrameLength(r *bitio.Reader) {
	switch c.objectType {
	case objectELD:
		c.frameLength = [...]int{512, 480}[r.Bits(1)]
	case objectUSAC:
		const explicit = 31
		if r.Bits(5) == explicit { // usacSamplingFrequencyIndex
			r.Skip(24)
		}
		// By coreSbrFrameLengthIndex, at the rate of the output.
		c.frameLength = cmp.Or([8]int{768, 1024, 2048, 2048, 4096}[r.Bits(3)], aacFrameLength)
	}
}

// readGeneralAudio reads a GASpecificConfig (§4.4.1), and epConfig after it.
func (c *config) readGeneralAudio(r *bitio.Reader, start int) {
	if r.Flag() { // frameLengthFlag
		c.frameLength = 960
	}
	if c.objectType == objectLowDelay {
		c.frameLength /= 2
	}
	skipOptional(r, 14) // coreCoderDelay
	extended := r.Flag()
	if c.channelConfig == 0 {
		c.pceAt = r.Pos() - start
		p := readPCE(r, start)
		c.channels, c.bufferedChannels = p.channels, p.buffered
	}
	if c.objectType == objectScalable || c.objectType == objectERScalable {
		r.Skip(3) // layerNr
	}
	resilient := c.objectType >= objectERLC
	if extended {
		if c.objectType == objectBSAC {
			r.Skip(5 + 11) // numOfSubFrame, layer_length
		} else if resilient {
			r.Skip(3) // the resilience flags
		}
		r.Skip(1) // extensionFlag3
	}
	if resilient {
		r.Skip(2) // epConfig
	}
}

// readTrailer reads the signalling of SBR and PS that older decoders pass over (§1.6.5.2).
func (c *config) readTrailer(r *bitio.Reader) {
	const syncSBR, syncPS = 0x2B7, 0x548
	if r.Bits(11) != syncSBR || readObjectType(r) != objectSBR || !r.Flag() {
		return
	}
	if rate := readRate(r); rate >= c.coreRate && !r.Failed() {
		c.profile, c.sampleRate = objectSBR, rate
		if r.Bits(11) == syncPS && r.Flag() {
			c.profile = objectPS
		}
		c.deriveOutput()
	}
}

// skipOptional passes over a flag and, if it is set, a field of n bits.
func skipOptional(r *bitio.Reader, n int) {
	if r.Flag() {
		r.Skip(n)
	}
}
