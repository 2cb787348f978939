package proxy

import (
	"github.com/vc4kit/vc4kit/internal/wire"
	"github.com/vc4kit/vc4kit/sdk"
)

// vocabulary replaces or drops the values that are later than a handler's [wire.Handler.Revision].
// The protocol promises a plugin no new value unless it asks.
type vocabulary struct{ revision int }

// stream returns s as the handler knows it.
func (v vocabulary) stream(s sdk.Stream) sdk.Stream {
	if v.revision >= wire.RevisionViews {
		return s
	}
	if s.Kind == sdk.KindSubtitle {
		s.Kind = sdk.KindData
	}
	if s.Layer.Scalability == sdk.ScalabilityView {
		s.Layer.Scalability = sdk.ScalabilityUnknown
	}
	return s
}

// streams is stream for a list, which it leaves as it is.
func (v vocabulary) streams(all []sdk.Stream) (known []sdk.Stream) {
	for _, s := range all {
		known = append(known, v.stream(s))
	}
	return known
}

// event returns e as the handler knows it, or nil if it does not know the kind.
func (v vocabulary) event(e *sdk.Event) *sdk.Event {
	switch {
	case v.revision >= wire.RevisionViews:
	case e.Kind > sdk.EventSample:
		return nil
	case e.Description != nil:
		known, description := *e, v.stream(*e.Description)
		known.Description = &description
		return &known
	}
	return e
}
