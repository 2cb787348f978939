package proxy

import "github.com/vc4kit/vc4kit/sdk"

// vocabulary keeps from a plugin's handler the kinds of stream and event that it does not
// know. The protocol promises a plugin no new value of those unless it asks.
type vocabulary struct{ laterKinds bool }

// stream returns s as the handler knows it: subtitles are data to an earlier one.
func (v vocabulary) stream(s sdk.Stream) sdk.Stream {
	if !v.laterKinds && s.Kind == sdk.KindSubtitle {
		s.Kind = sdk.KindData
	}
	return s
}

// event returns e as the handler knows it, or nil if it has no word for it.
func (v vocabulary) event(e *sdk.Event) *sdk.Event {
	switch {
	case v.laterKinds:
	case e.Kind > sdk.EventSample:
		return nil
	case e.Description != nil:
		known, description := *e, v.stream(*e.Description)
		known.Description = &description
		return &known
	}
	return e
}
