package main

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/internal/base/option"
	"github.com/vc4kit/vc4kit/sdk"
)

// value is a flag that is read by a function, and has no default to show.
type value struct {
	kind string
	set  func(string) error
}

func (v value) Type() string          { return v.kind }
func (v value) String() string        { return "" }
func (v value) Set(text string) error { return v.set(text) }

// parsed returns the flag that stores what parse returns.
func parsed[T any](kind string, into *T, parse func(string) (T, error)) value {
	return value{kind, func(text string) (err error) {
		*into, err = parse(text)
		return err
	}}
}

func parseBound(text string) (sdk.Bound, error) {
	id, err := strconv.ParseUint(text, 10, 16)
	if err != nil {
		return sdk.Bound{}, errors.New("want a whole number from 0 to 65535")
	}
	return sdk.UpTo(int(id)), nil
}

// parseLength reads a time, which is in seconds if it has no unit.
func parseLength(text string) (time.Duration, error) {
	length, err := time.ParseDuration(text)
	if err != nil {
		length, err = time.ParseDuration(text + "s")
	}
	if err != nil || length <= 0 {
		return 0, errors.New("want a positive time, such as 2s or 500ms")
	}
	return length, nil
}

func parseTracks(text string) (layout sdk.TrackLayout, err error) {
	err = layout.UnmarshalText([]byte(text))
	return layout, err
}

func parseNALLength(text string) (int, error) {
	if !slices.Contains([]string{"1", "2", "4"}, text) {
		return 0, errors.New("want 1, 2 or 4")
	}
	return strconv.Atoi(text)
}

func sizeValue(target *sdk.Target) value {
	return value{"WxH", func(text string) error {
		w, h, _ := strings.Cut(strings.ToLower(text), "x")
		target.MaxWidth, _ = strconv.Atoi(w)
		target.MaxHeight, _ = strconv.Atoi(h)
		if target.MaxWidth <= 0 || target.MaxHeight <= 0 {
			return errors.New("want a width and height, such as 1280x720")
		}
		return nil
	}}
}

func limitValue(limits *sdk.Limits) value {
	return value{"NAME=N", func(text string) error { return option.SetLimit(limits, text) }}
}
