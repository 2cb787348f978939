package vc4

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestLabel(t *testing.T) {
	header, picture := sdk.Part{Size: 5, Kind: sdk.PartSequenceHeader}, sdk.Part{Size: 11}
	for text, want := range map[string][]sdk.Part{
		"0000010f 11  0000011f 22  0000010d 33  0000010b 4444": {header, {Size: 5, Kind: sdk.PartUserData}, picture},
		// The first segment shows that the table does not fit, so 1F is no user data.
		"0000010b 11  0000011f 33  0000010f 4444": {header, picture},
	} {
		s := sdk.Sample{Data: testkit.Hex(text), Flags: sdk.RandomAccess}
		got, err := NewLabeler(sdk.Stream{}, sdk.Options{}).Label(nil, &s)
		testkit.Must(t, err)
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("%s:\n%s", text, diff)
		}
	}
}
