package subtitle

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
)

func TestStripMarkup(t *testing.T) {
	for markup, want := range map[string]string{
		`<i>Fish</i> &amp; <span foreground="red">chips</span>`: "Fish & chips",
		`<FONT color="#ff0000">red</FONT> <c.loud>now</c>`:      "red now",
		"&lt;i&gt; &#229;&#xE5; &amp;lt;":                       "<i> åå &lt;",
		"1 < 2 and 3 > 2, R&notes, <sighs>":                     "1 < 2 and 3 > 2, R&notes, <sighs>",
	} {
		if got, styled := StripMarkup(markup); got != want || styled != (markup[0] == '<') {
			t.Errorf("%s gives %q, styled %t; want %q", markup, got, styled, want)
		}
	}
}

func TestAppendText(t *testing.T) {
	for sample, want := range map[string]string{
		"": "", "\x00\x00": "", "\x00\x02Hi\x00\x00\x00\x08styl": "Hi", "\x00\x09cut": "cut",
		"\x00\x08\xFE\xFF\x00\xE5\xD8\x3D\xDE\x00": "å😀", "\x00\x04\xFF\xFE\xE5\x00": "å",
	} {
		if got := string(AppendText(nil, []byte(sample))); got != want {
			t.Errorf("%q gives %q, want %q", sample, got, want)
		}
	}
}

func TestCues(t *testing.T) {
	type cue struct {
		text            string
		start, duration int64
	}
	const ms = 1_000_000
	for name, c := range map[string]struct {
		cues []cue
		want string
	}{
		"in a row":    {[]cue{{"a", 1, 1}, {"b", 2, 1}, {"c", 6, 1}}, `1+1"a" 2+1"b" 3+3"" 6+1"c" 7+1""`},
		"within":      {[]cue{{"a", 0, 9}, {"b", 2, 3}}, `0+9"a" 2+3"a\nb" 5+4"a" 9+1""`},
		"overlapping": {[]cue{{"a", 0, 4}, {"b", 2, 4}}, `0+4"a" 2+2"a\nb" 4+2"b" 6+1""`},
		"together":    {[]cue{{"a", 0, 4}, {"b", 0, 4}}, `0+4"a" 0+4"a\nb" 4+1""`},
		"no duration": {[]cue{{"a", 0, 0}, {"b", 2, 0}, {"", 5, 0}, {"", 6, 0}}, `0+0"a" 2+0"b" 5+0""`},
	} {
		var cues Cues
		var samples []Sample
		for _, q := range c.cues {
			more, err := cues.Add(q.text, q.start*ms, q.duration*ms)
			if samples = append(samples, more...); err != nil {
				t.Fatal(err)
			}
		}
		var got []string
		for _, s := range append(samples, cues.Finish()...) {
			got = append(got, fmt.Sprintf("%d+%d%q", s.Start/ms, s.Duration/ms, AppendText(nil, s.Data)))
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
	}
}

func TestOldCuesMakeRoom(t *testing.T) {
	var cues Cues
	if _, err := cues.Add(strings.Repeat("a", maxText+1), 0, 1); !errors.Is(err, sdk.ErrLimit) {
		t.Errorf("a cue that is too long gives %v", err)
	}
	last := func(text string) string {
		samples, _ := cues.Add(text, 0, 1)
		return string(AppendText(nil, samples[len(samples)-1].Data))
	}
	if last(strings.Repeat("a", maxText)); last("b") != "b" {
		t.Error("a cue stays although the sample is full")
	}
	for range maxShown - 1 {
		last("c")
	}
	if got := last("c"); got != strings.Repeat("\nc", maxShown)[1:] {
		t.Errorf("the sample has %q", got)
	}
}

// FuzzSubtitles reads its input as Blu-ray segments, and each of those as a cue whose first
// byte gives its times.
func FuzzSubtitles(f *testing.F) {
	f.Add([]byte("\x71\x00\x0D<i>a</i>&amp;\x12\x00\x01b\x00\x00\x02\xFE\xFF\x80\x00\x00"))
	f.Add([]byte("\x00\x04\xFE\xFF\x00a"))
	f.Fuzz(func(t *testing.T, data []byte) {
		AppendText(nil, data)
		pieces := Segments(data)
		if len(pieces) > maxSegments+1 || !bytes.Equal(slices.Concat(pieces...), data) {
			t.Fatalf("%d segments are not the input", len(pieces))
		}
		var cues Cues
		var samples []Sample
		var start int64
		for _, piece := range pieces {
			text, _ := StripMarkup(string(piece[min(3, len(piece)):]))
			start += int64(piece[0] & 0x0F)
			more, err := cues.Add(text, start, int64(piece[0]>>4))
			if err == nil && text != "" && !bytes.HasSuffix(more[len(more)-1].Data, []byte(text)) {
				t.Fatalf("the cue %q is not shown", text)
			}
			samples = append(samples, more...)
		}
		samples = append(samples, cues.Finish()...)
		for i, s := range samples {
			if i > 0 && s.Start < samples[i-1].Start || s.Duration < 0 || int(s.Data[0])<<8|int(s.Data[1]) != len(s.Data)-lengthSize {
				t.Fatalf("sample %d is %+v", i, s)
			}
		}
	})
}
