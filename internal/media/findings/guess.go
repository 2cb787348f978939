package findings

import "slices"

// unitRules are the carriage rules of transport and program streams that are judged by
// where access units start, what they hold, and which layer they are of.
var unitRules = []string{
	"random-access", "layer-random-access", "data-alignment", "field-mode",
	"pts-spacing", "dts-missing", "timestamp-order", "stray-timestamp",
}

// RestsOnUnits reports whether a wrong reading of a stream's access units can break
// a carriage rule.
func RestsOnUnits(rule string) bool { return slices.Contains(unitRules, rule) }

// DecodingTimes is the [sdk.Unchecked.Check] that a buffer model cannot make of a stream without timed units.
const DecodingTimes = "decoding times"
