package vc4

import (
	"encoding"
	"encoding/json"
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"

	"github.com/vc4kit/vc4kit/sdk"
)

// readField reads a value into the field that a [layerKey] points to. Null says nothing.
func readField(field any, n *node) (err error) {
	if n.value == nil {
		return nil
	}
	switch f := field.(type) {
	case *int:
		*f, err = readInteger[int](n)
	case *int64:
		*f, err = readInteger[int64](n)
	case **int:
		*f = new(int)
		**f, err = readInteger[int](n)
	case *sdk.Ratio:
		*f, err = readFrameRate(n)
	case *sdk.Scalability:
		if readName(f, n) != nil || *f == sdk.ScalabilityBase {
			err = n.want(`"snr", "spatial", "temporal", "combined" or "unknown"`)
		}
	case **sdk.FieldMode:
		*f = new(sdk.FieldMode)
		err = readName(*f, n)
	case *bool:
		var ok bool
		if *f, ok = n.value.(bool); !ok {
			err = n.want("true or false")
		}
	}
	return err
}

// formatField is the inverse of readField.
func formatField(field any) string {
	switch f := field.(type) {
	case *int:
		return formatUnlessZero(*f, "%d")
	case *int64:
		return formatUnlessZero(*f, "%d")
	case **int:
		if *f != nil {
			return strconv.Itoa(**f)
		}
	case *sdk.Ratio:
		if f.Den == 1 {
			return f.String()
		}
		return formatUnlessZero(*f, "%q")
	case *sdk.Scalability:
		return formatUnlessZero(*f, "%q")
	case **sdk.FieldMode:
		if *f != nil {
			return strconv.Quote((*f).String())
		}
	case *bool:
		return strconv.FormatBool(*f)
	}
	return "null"
}

func formatUnlessZero[T comparable](v T, format string) string {
	var zero T
	if v == zero {
		return "null"
	}
	return fmt.Sprintf(format, v)
}

// decimal is a number, or a fraction, whose digits are few enough to work with.
var decimal = regexp.MustCompile(`^-?[0-9]{1,20}(/[1-9][0-9]{0,19}|(\.[0-9]{1,20})?([eE][-+]?[0-9]{1,2})?)$`)

func parseRat(text string) (*big.Rat, bool) {
	if !decimal.MatchString(text) {
		return nil, false
	}
	if strings.Contains(text, "/") {
		text = strings.TrimLeft(text, "0") // which would mean octal
	}
	return new(big.Rat).SetString(text)
}

// readInteger takes any spelling of a whole number: 2000000, 2e6, 176.0.
func readInteger[T int | int64](n *node) (T, error) {
	number, _ := n.value.(json.Number)
	if r, ok := parseRat(string(number)); ok && r.IsInt() && r.Num().IsInt64() {
		if v := r.Num().Int64(); int64(T(v)) == v {
			return T(v), nil
		}
	}
	return 0, n.want("a whole number")
}

func readName(v encoding.TextUnmarshaler, n *node) error {
	text, ok := n.value.(string)
	if !ok {
		return n.want("a name in quotes")
	}
	if err := v.UnmarshalText([]byte(text)); err != nil {
		return invalid(n.path, "%v", err)
	}
	return nil
}

func readFrameRate(n *node) (sdk.Ratio, error) {
	text := strings.ReplaceAll(fmt.Sprint(n.value), " ", "")
	r, ok := parseRat(text)
	if ok && !r.IsInt() && !strings.Contains(text, "/") {
		// 23.976, 29.97 and the like are how people write a whole rate slowed by 1000/1001.
		rate, _ := r.Float64()
		if whole := math.Round(rate * 1.001); whole >= 12 && whole < 1000 && math.Abs(rate-whole/1.001) < 0.005 {
			return sdk.NewRatio(int64(whole)*1000, 1001), nil
		}
	}
	if !ok || r.Sign() <= 0 || !r.Num().IsInt64() || !r.Denom().IsInt64() {
		return sdk.Ratio{}, n.want(`a positive number or a fraction such as "30000/1001"`)
	}
	return sdk.NewRatio(r.Num().Int64(), r.Denom().Int64()), nil
}

// readSuffix wants the 0x of hexadecimal text, as "10" could mean two things.
func readSuffix(n *node) (byte, error) {
	digits, base := "", 10
	switch v := n.value.(type) {
	case json.Number:
		digits = string(v)
	case string:
		if rest, ok := strings.CutPrefix(strings.ToLower(v), "0x"); ok {
			digits, base = rest, 16
		}
	}
	suffix, err := strconv.ParseUint(digits, base, 8)
	if err != nil {
		return 0, n.want(`a number from 0 to 255 or text such as "0x0F"`)
	}
	return byte(suffix), nil
}
