package optiontable

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/vc4kit/vc4kit/sdk"
)

func parseText(text string) (string, error) { return text, nil }

func parseBool(text string) (bool, error) {
	value, err := strconv.ParseBool(text)
	if err != nil {
		return false, errors.New("want true or false")
	}
	return value, nil
}

// parseInt takes hexadecimal too, as 0x101.
func parseInt(text string) (int, error) {
	value, err := strconv.ParseInt(text, 0, 0)
	if err != nil {
		return 0, errors.New("want a whole number")
	}
	return int(value), nil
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

// clockTime matches [hours:]minutes:seconds.
var clockTime = regexp.MustCompile(`^(?:(\d+):([0-5]?\d)|(\d+)):([0-5]?\d(?:\.\d+)?)$`)

// parsePosition reads a time as parseLength does, or as a clock shows it. It may be zero.
func parsePosition(text string) (time.Duration, error) {
	if m := clockTime.FindStringSubmatch(text); m != nil {
		text = "0" + m[1] + "h" + m[2] + m[3] + "m" + m[4] + "s"
	} else if strings.Trim(text, "0123456789.") == "" {
		text += "s"
	}
	position, err := time.ParseDuration(text)
	if err != nil || position < 0 {
		return 0, errors.New("want a time such as 90s, 1:30 or 1:02:03.5")
	}
	return position, nil
}

func parseEnd(text string) (time.Duration, error) {
	end, err := parsePosition(text)
	if err == nil && end == 0 {
		return 0, errors.New("want a time after the input's start")
	}
	return end, err
}

func parseNALLength(text string) (int, error) {
	if !slices.Contains([]string{"1", "2", "4"}, text) {
		return 0, errors.New("want 1, 2 or 4")
	}
	return strconv.Atoi(text)
}

func setMaxSize(s *Settings, text string) error {
	w, h, _ := strings.Cut(strings.ToLower(text), "x")
	s.Target.MaxWidth, _ = strconv.Atoi(w)
	s.Target.MaxHeight, _ = strconv.Atoi(h)
	if s.Target.MaxWidth <= 0 || s.Target.MaxHeight <= 0 {
		return errors.New("want a width and height, such as 1280x720")
	}
	return nil
}
