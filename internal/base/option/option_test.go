package option

import "testing"

func TestAmount(t *testing.T) {
	for text, want := range map[string]int64{
		"800000": 800000, "010": 10, "800k": 800000, "1.5M": 1500000, "64Mi": 64 << 20,
		"": 0, "0": 0, "-1": 0, "1.5": 0, "1e9": 0, "M": 0, "99999999999G": 0,
	} {
		if got, err := Amount(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q gives %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestFrameRate(t *testing.T) {
	for text, want := range map[string]string{"25": "25", "12.5": "25/2", "29.97": "30000/1001", "60000/1001": "60000/1001", "0": "0", "1/0": "0"} {
		if got, err := FrameRate(text); got.String() != want || (err != nil) != (want == "0") {
			t.Errorf("%q gives %v, %v; want %s", text, got, err, want)
		}
	}
}
