//go:build unix

package process

import (
	"io"
	"strings"
	"testing"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

func TestOnlyTheHandshakeIsKeptOfTheOutput(t *testing.T) {
	progress := strings.Repeat("frame 1234\r", 100_000)
	for output, want := range map[string]string{
		"1|1|unix\n" + progress + "\nmore\n": "1|1|unix\n",
		progress:                             progress[:maxHandshake] + "\n",
		"cut":                                "cut",
	} {
		child := strings.NewReader(output)
		got, err := io.ReadAll(&handshakeOnly{ReadCloser: io.NopCloser(child)})
		if testkit.Must(t, err); string(got) != want || child.Len() > 0 {
			t.Errorf("%d bytes are kept, not %d, and %d are not read", len(got), len(want), child.Len())
		}
	}
}
