package avc

const level1b = 9

// levels has MaxBR and MaxCPB of Table A-1 by level_idc, in units of the
// profile's factor.
var levels = map[uint8]struct{ rate, size int64 }{
	10: {64, 175}, level1b: {128, 350}, 11: {192, 500}, 12: {384, 1000}, 13: {768, 2000},
	20: {2000, 2000}, 21: {4000, 4000}, 22: {4000, 4000},
	30: {10_000, 10_000}, 31: {14_000, 14_000}, 32: {20_000, 20_000},
	40: {20_000, 25_000}, 41: {50_000, 62_500}, 42: {50_000, 62_500},
	50: {135_000, 135_000}, 51: {240_000, 240_000}, 52: {240_000, 240_000},
	60: {240_000, 240_000}, 61: {480_000, 480_000}, 62: {800_000, 800_000},
}

// nalFactors has cpbBrNalFactor by profile (Tables A-2 and G-17).
var nalFactors = map[uint8]int64{
	profileBaseline: 1200, profileMain: 1200, profileExtended: 1200,
	profileHigh: 1500, profileScalableBaseline: 1500, profileScalableHigh: 1500,
	profileMultiviewHigh: 1500, profileStereoHigh: 1500, profileMFCHigh: 1500,
	profileHigh10:  3600,
	profileHigh422: 4800, profileOldHigh444: 4800, profileHigh444: 4800, profileCAVLC444: 4800,
}

// levelLimits returns the most that the NAL HRD may have, in bits a second and
// bits, or zeros for a profile or level that is not known.
func (s *SPS) levelLimits() (rate, size int64) {
	level := s.Level
	// The three first profiles spell level 1b as 1.1 with a flag (§A.3.1).
	if level == 11 && s.Compatibility&constraintSet3 != 0 &&
		(s.Profile == profileBaseline || s.Profile == profileMain || s.Profile == profileExtended) {
		level = level1b
	}
	limits, factor := levels[level], nalFactors[s.Profile]
	return limits.rate * factor, limits.size * factor
}
