package proxy_test

import (
	"bytes"
	"testing"

	"github.com/vc4kit/vc4kit/host"
	"github.com/vc4kit/vc4kit/internal/testkit"
	"github.com/vc4kit/vc4kit/sdk"
)

// A live input may pause after any event, so a finding must not wait in a batch.
func TestFindingsComeAsSoonAsInProcess(t *testing.T) {
	registry := newRegistry(t, "renamed", host.PluginOptions{})
	var events []sdk.Event
	opts := sdk.DemuxOptions{Observe: func(e *sdk.Event) {
		if e.Description == nil && e.Sample == nil { // Those are borrowed, and the model needs neither.
			events = append(events, *e)
		}
		if e.Kind == sdk.EventUnit { // It is now due before it has arrived.
			events[len(events)-1].Time -= sdk.ClockRate
		}
	}}
	input := bytes.NewReader(testkit.ReadFile(t, testkit.Made(t, "verify/h264_aac_vbr.ts")))
	media, err := testkit.TryDemux(t, handler(t, registry, "ts"), input, opts)
	testkit.Must(t, err)

	foundAt := func(name string) (numbers []int) {
		var number int
		model, err := handler(t, registry, name).NewBufferModel(t.Context(), media.Streams, sdk.ModelOptions{
			Violate: func(sdk.Violation) { numbers = append(numbers, number) },
		})
		for ; err == nil && number < len(events); number++ {
			err = model.Feed(&events[number])
		}
		testkit.Must(t, err)
		_, err = model.Finish()
		testkit.Must(t, err)
		return numbers
	}
	want := foundAt("ts")
	if len(want) == 0 || want[0] == len(events) {
		t.Fatalf("in process, the findings come at the events %v of %d", want, len(events))
	}
	testkit.Equal(t, "the events at which findings come", foundAt("x-ts"), want)
}
