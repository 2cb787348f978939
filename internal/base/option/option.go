// Package option reads the values that the command's flags, the GStreamer
// elements' properties and the settings of C share.
package option

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

var multipliers = []struct {
	suffix string
	factor int64
}{{"Ki", 1 << 10}, {"Mi", 1 << 20}, {"Gi", 1 << 30}, {"k", 1e3}, {"K", 1e3}, {"M", 1e6}, {"G", 1e9}}

// Amount reads a positive whole amount such as 1500000, 1.5M or 64Mi.
func Amount(text string) (int64, error) {
	factor := int64(1)
	for _, m := range multipliers {
		if number, ok := strings.CutSuffix(text, m.suffix); ok {
			text, factor = number, m.factor
			break
		}
	}
	amount, ok := decimal(text)
	if ok {
		amount.Mul(amount, big.NewRat(factor, 1))
	}
	if !ok || !amount.IsInt() || !amount.Num().IsInt64() {
		return 0, errors.New("want a positive whole amount, such as 800000, 800k or 1.5M")
	}
	return amount.Num().Int64(), nil
}

// decimal reads a positive decimal number or fraction exactly.
func decimal(text string) (*big.Rat, bool) {
	if strings.Trim(text, "0123456789./") != "" {
		return nil, false
	}
	r, ok := new(big.Rat).SetString(text)
	return r, ok && r.Sign() > 0
}

// FrameRate reads a rate such as 25 or 30000/1001. It takes the usual roundings of the
// NTSC rates, such as 29.97, for the exact rates.
func FrameRate(text string) (sdk.Ratio, error) {
	ntsc := map[string]int64{"23.976": 24000, "23.98": 24000, "29.97": 30000, "59.94": 60000, "119.88": 120000}
	if num, ok := ntsc[text]; ok {
		return sdk.NewRatio(num, 1001), nil
	}
	rate, ok := decimal(text)
	if !ok || rate.Num().BitLen() > 31 || rate.Denom().BitLen() > 31 {
		return sdk.Ratio{}, errors.New("want a positive rate, such as 25, 29.97 or 30000/1001")
	}
	return sdk.NewRatio(rate.Num().Int64(), rate.Denom().Int64()), nil
}

// SetLimit changes a limit to an [Amount]. The names are those that errors give, the
// fields of sdk.Limits.
func SetLimit(limits *sdk.Limits, name, number string) error {
	fields := map[string]*int{
		"MaxSampleSize": &limits.MaxSampleSize, "MaxBoxDepth": &limits.MaxBoxDepth,
		"MaxTableEntries": &limits.MaxTableEntries, "MaxStreams": &limits.MaxStreams,
		"MaxExpansion": &limits.MaxExpansion, "MaxReorder": &limits.MaxReorder,
		"MaxQueueSize": &limits.MaxQueueSize, "MaxProbeSize": &limits.MaxProbeSize,
	}
	field := fields[name]
	if field == nil {
		return fmt.Errorf("want one of %s", strings.Join(slices.Sorted(maps.Keys(fields)), ", "))
	}
	amount, err := Amount(number)
	*field = int(amount)
	return err
}
