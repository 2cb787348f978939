package hevc

import "github.com/vc4kit/vc4kit/internal/codec/nal"

// ProfileLevel is the general part of a profile_tier_level, which boxes and descriptors
// repeat as it is:
//
//	profile_space 2 | tier_flag 1 | profile_idc 5 | compatibility flags 32
//	constraint flags 48 | level_idc 8
type ProfileLevel [12]byte

// Profile returns general_profile_idc.
func (p *ProfileLevel) Profile() int { return int(p[0] & 0x1f) }

// Level returns general_level_idc, which is 30 times the level.
func (p *ProfileLevel) Level() int { return int(p[len(p)-1]) }

// read follows profile_tier_level. Without hasProfile, p keeps the profile that it has.
func (p *ProfileLevel) read(r *nal.Reader, hasProfile bool, maxTemporal int) {
	const profileBits, levelBits = 88, 8
	for i := range p {
		if hasProfile || i == len(p)-1 {
			p[i] = byte(r.U(8))
		}
	}
	if maxTemporal == 0 {
		return
	}
	present := r.U(16) // two flags for each sub-layer, padded
	for i := range maxTemporal {
		flags := int(present >> (14 - 2*i))
		r.Skip(flags>>1&1*profileBits + flags&1*levelBits)
	}
}

// levels has MaxBR and MaxCPB by level_idc, for the Main and the High tier, in units of
// the profile's factor.
var levels = map[int][2]struct{ rate, size int64 }{
	30: {{128, 350}}, 60: {{1500, 1500}}, 63: {{3000, 3000}}, 90: {{6000, 6000}}, 93: {{10_000, 10_000}},
	120: {{12_000, 12_000}, {30_000, 30_000}}, 123: {{20_000, 20_000}, {50_000, 50_000}},
	150: {{25_000, 25_000}, {100_000, 100_000}}, 153: {{40_000, 40_000}, {160_000, 160_000}},
	156: {{60_000, 60_000}, {240_000, 240_000}}, 180: {{60_000, 60_000}, {240_000, 240_000}},
	183: {{120_000, 120_000}, {480_000, 480_000}}, 186: {{240_000, 240_000}, {800_000, 800_000}},
}

// The constraint flags of the range extensions, in the 16 bits after the compatibility flags.
const (
	max12Bit = 1 << (11 - iota)
	max10Bit
	max8Bit
	max422
	max420
	monochrome
	intra
	_ // one picture only
	lowerBitRate
	max14Bit // Only the profiles of high throughput and of screen content have it.
)

// nalFactors has CpbNalFactor of the range extensions. The first whose flags are all set counts.
var nalFactors = []struct {
	flags  int
	factor int64
}{
	{monochrome | max8Bit, 733}, {monochrome | max12Bit, 1100}, {monochrome, 1467},
	{max420 | max10Bit, 1100}, {max420, 1650}, {max422 | max10Bit, 1833}, {max422, 2200},
	{max8Bit, 2200}, {max10Bit, 2750}, {max12Bit, 3300}, {max14Bit, 3850}, {0, 4400},
}

// limits returns the most that the NAL HRD may have, in bits a second and bits, or
// zeros for a level that is not known.
func (p *ProfileLevel) limits() (rate, size int64) {
	const (
		rangeExtensions, highThroughput, multiviewMain, scalableMain, highThroughputScreen = 4, 5, 6, 7, 11

		tierShift = 5
	)
	tiers := levels[p.Level()]
	level := tiers[p[0]>>tierShift&1]
	if level.rate == 0 {
		level = tiers[0]
	}
	// The layered forms of Main have its limits, though Apple leaves lowerBitRate clear.
	if p.Profile() < rangeExtensions || p.Profile() == multiviewMain || p.Profile() == scalableMain {
		return 1100 * level.rate, 1100 * level.size
	}
	flags := int(p[5])<<8 | int(p[6])
	fast := p.Profile() == highThroughput || p.Profile() == highThroughputScreen
	switch { // HbrFactor
	case fast && flags&intra == 0:
		level.rate *= 6
	case fast:
		level.rate *= 12
	}
	if flags&lowerBitRate == 0 {
		level.rate *= 2
	}
	i := 0
	for flags&nalFactors[i].flags != nalFactors[i].flags {
		i++
	}
	return nalFactors[i].factor * level.rate, nalFactors[i].factor * level.size
}
