package proxy

import (
	"testing"

	"github.com/vc4kit/vc4kit/sdk"
)

func TestEarlierPluginIsSentNoLaterKind(t *testing.T) {
	subtitles := sdk.Stream{Kind: sdk.KindSubtitle}
	described, end := &sdk.Event{Kind: sdk.EventStream, Description: &subtitles}, &sdk.Event{Kind: sdk.EventEnd}
	earlier, later := vocabulary{}, vocabulary{laterKinds: true}
	if earlier.event(described).Description.Kind != sdk.KindData || earlier.event(end) != nil {
		t.Error("an earlier plugin is sent a kind that it does not know")
	}
	if later.event(described).Description.Kind != sdk.KindSubtitle || later.event(end) != end {
		t.Error("a later plugin is not sent a kind that it knows")
	}
}
