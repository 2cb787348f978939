package proxy

import (
	"testing"

	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

func TestEarlierPluginIsSentNoLaterKind(t *testing.T) {
	subtitles := sdk.Stream{Kind: sdk.KindSubtitle}
	described, end := &sdk.Event{Kind: sdk.EventStream, Description: &subtitles}, &sdk.Event{Kind: sdk.EventEnd}
	earlier, later := vocabulary{}, vocabulary{wire.LatestRevision}
	if earlier.event(described).Description.Kind != sdk.KindData || earlier.event(end) != nil {
		t.Error("an earlier plugin is sent a kind that it does not know")
	}
	if later.event(described).Description.Kind != sdk.KindSubtitle || later.event(end) != end {
		t.Error("a later plugin is not sent a kind that it knows")
	}
}

func TestEarlierPluginIsSentNoView(t *testing.T) {
	view := sdk.Stream{ID: 1, Kind: sdk.KindVideo, Timescale: 1, Layer: sdk.Layer{ID: 1, Scalability: sdk.ScalabilityView}}
	layers := []sdk.Stream{{Kind: sdk.KindVideo, Timescale: 1}, view}
	sent := vocabulary{}.streams(layers)
	if got := sent[1].Layer.Scalability; got != sdk.ScalabilityUnknown {
		t.Errorf("it is sent %v", got)
	}
	if got := (vocabulary{wire.LatestRevision}).stream(view).Layer.Scalability; got != sdk.ScalabilityView {
		t.Errorf("a later plugin is sent %v", got)
	}
	e := extractor{layers: layers}
	if err := e.update(&wire.State{Streams: sent}); err != nil || e.kept[1].Layer.Scalability != sdk.ScalabilityView {
		t.Errorf("the view comes back from its extractor as %v, with %v", e.kept, err)
	}
}
