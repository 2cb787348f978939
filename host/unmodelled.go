package host

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vc4kit/vc4kit/sdk"
)

// modelNames has the buffer model of each built-in format with a schedule.
var modelNames = map[string]string{"ts": "T-STD", "ps": "P-STD"}

// listUnobserved lists as unchecked the streams of which a model has seen only a part.
func listUnobserved(r *sdk.Report, streams map[int]bool, format string) {
	for _, id := range slices.Sorted(maps.Keys(streams)) {
		r.Unchecked = append(r.Unchecked, sdk.Unchecked{
			Model: cmp.Or(modelNames[format], "buffer model"), Stream: id, Check: "some buffers",
			Reason: "the layer is spread over several PIDs or stream ids, and only the first is modelled",
			Remedy: "verify a remuxed copy, which has the layer in one",
		})
	}
}

// listUnmodelled lists as unchecked each stream of video or audio that the T-STD
// or P-STD has said nothing of, so that silence is never taken for a pass. That
// happens to a stream which is found only after all its packets have gone by.
func listUnmodelled(r *sdk.Report, streams []sdk.Stream, format string) {
	model, ok := modelNames[format]
	if !ok {
		return
	}
	for _, s := range streams {
		modelled := slices.ContainsFunc(r.Buffers, func(b sdk.BufferUse) bool { return b.Model == model && b.Stream == s.ID })
		listed := slices.ContainsFunc(r.Unchecked, func(u sdk.Unchecked) bool {
			return u.Model == model && (u.Stream == s.ID || u.Stream == sdk.SystemStream)
		})
		if !modelled && !listed && (s.Kind == sdk.KindVideo || s.Kind == sdk.KindAudio) {
			r.Unchecked = append(r.Unchecked, sdk.Unchecked{
				Model: model, Stream: s.ID, Check: "all buffers",
				Reason: "none of the stream's packets reached the model",
				Remedy: "verify a longer capture, or a copy with the stream remuxed",
			})
		}
	}
}

// noteAbsentStreams turns what is unchecked of a stream into a note, if a PMT lists it
// and its PID has no packet. No byte has then gone unchecked.
func noteAbsentStreams(r *sdk.Report, streams []sdk.Stream) {
	for _, s := range streams {
		var pid int
		if _, err := fmt.Sscanf(s.Source, "PID 0x%x", &pid); err != nil || len(r.PIDs) == 0 {
			continue
		}
		hasPackets := slices.ContainsFunc(r.PIDs, func(use sdk.PIDUse) bool { return use.PID == pid })
		modelled := slices.ContainsFunc(r.Buffers, func(b sdk.BufferUse) bool { return b.Stream == s.ID && b.Peak > 0 })
		if !hasPackets && !modelled {
			r.Unchecked = slices.DeleteFunc(r.Unchecked, func(u sdk.Unchecked) bool { return u.Stream == s.ID })
			r.Notes = append(r.Notes, fmt.Sprintf("The input has no packet of %v, so there is nothing of it to judge.", s))
		}
	}
}
