package host_test

import (
	"bytes"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestWhatIsUnreadIsNamedInOneLine(t *testing.T) {
	const sound = "-f lavfi -i sine=r=48000:d=0.3 "
	ts, ps := testkit.Encode(t, "plain.ts", sound+"-c:a mp2"), testkit.Encode(t, "plain.mpg", sound+"-c:a mp2")
	tagged := testkit.Encode(t, "tagged.mp4", sound+"-metadata title=Title")
	// The packets are worked out from ISO/IEC 13818-1 Tables 2-2 and 2-17.
	with := func(path, hex string, zeros int) string {
		return testkit.TempFile(t, filepath.Base(path), slices.Concat(testkit.ReadFile(t, path), testkit.Hex(hex), bytes.Repeat([]byte{0}, zeros)))
	}
	eit, stray, ecm := with(ts, "47 4012 10", 184), with(ts, "47 0300 10", 184), with(ps, "000001f0 0004", 4)

	for name, c := range map[string]struct {
		inputs []string
		join   bool
		want   []string
	}{
		"a plain TS":       {inputs: []string{ts}},
		"a plain PS":       {inputs: []string{ps}},
		"a TS":             {inputs: []string{eit}, want: []string{"the table EIT"}},
		"side by side":     {inputs: []string{eit, stray}, want: []string{"the table EIT; the unlisted PID 0x300"}},
		"joined":           {inputs: []string{ts, eit, stray}, join: true, want: []string{"the table EIT; the unlisted PID 0x300"}},
		"a PS before tags": {inputs: []string{ecm, tagged}, want: []string{"the tag title; the stream id 0xF0"}},
	} {
		var told []string
		opts := host.Options{Join: c.join, Strict: true, KeepAll: true, Warn: func(w sdk.Warning) {
			if _, list, ok := strings.Cut(w.Message, "which is left out: "); ok {
				told = append(told, list)
			}
		}}
		var inputs []host.Input
		for _, path := range c.inputs {
			inputs = append(inputs, host.Input{Path: path})
		}
		testkit.Must(t, host.Remux(t.Context(), inputs, host.Output{Path: filepath.Join(t.TempDir(), "out.mpg")}, opts))
		testkit.Equal(t, name, told, c.want)
	}
}
