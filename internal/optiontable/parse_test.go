package optiontable

import (
	"testing"
	"time"
)

func TestPositions(t *testing.T) {
	const refused = -1
	for text, want := range map[string]time.Duration{
		"0": 0, "90": 90 * time.Second, "90s": 90 * time.Second, "1m30s": 90 * time.Second, "1:30": 90 * time.Second,
		"90:00": 90 * time.Minute, "1:02:03.5": 3723500 * time.Millisecond, "0.25": 250 * time.Millisecond,
		"": refused, "-1s": refused, "1:60": refused, "1:60:00": refused, "1:2:3:4": refused, "1:": refused, "soon": refused,
	} {
		if got, err := parsePosition(text); (err != nil) != (want == refused) || err == nil && got != want {
			t.Errorf("%q is %v, %v; want %v", text, got, err, want)
		}
	}
}
