package sdktest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/vc4kit/vc4kit/internal/media/contract"
	"github.com/vc4kit/vc4kit/sdk"
)

func (k *kit) checkUnknownCodec(ctx context.Context) error {
	layers := builtInMedia().streams[:1]
	layers[0].Codec = "no-such-codec"
	e, err := k.h.NewExtractor(ctx, layers, sdk.Target{Temporal: sdk.UpTo(0)}, k.common)
	if err == nil {
		_ = e.Close() // That it opened is the finding.
	}
	return expect(err, sdk.ErrUnsupported, "for a codec that it cannot know")
}

// checkTargets thins the kit's video, or else that of the first file.
func (k *kit) checkTargets(ctx context.Context) error {
	m := builtInMedia()
	err := k.thinToEachLayer(ctx, m)
	if errors.Is(err, sdk.ErrUnsupported) && len(k.files) > 0 && k.h.NewDemuxer != nil {
		if m, err = k.readFile(ctx, k.files[0]); err == nil {
			err = k.thinToEachLayer(ctx, m)
		}
	}
	if errors.Is(err, sdk.ErrUnsupported) {
		return skip("the extractor takes no video that the kit has")
	}
	return err
}

func (k *kit) thinToEachLayer(ctx context.Context, m media) error {
	base := firstOfKind(m, sdk.KindVideo)
	if base == nil {
		return sdk.ErrUnsupported
	}
	m.streams = slices.DeleteFunc(slices.Clone(m.streams), func(s sdk.Stream) bool { return s.BaseID() != base.ID || s.Unreadable != "" })
	m.samples = slices.DeleteFunc(m.samples, func(s sdk.Sample) bool { return sdk.FindStream(m.streams, s.Stream) == nil })
	err := k.thin(ctx, m, sdk.Target{})
	for _, layer := range m.streams {
		err = cmp.Or(err, k.thin(ctx, m, sdk.Target{Layer: sdk.UpTo(layer.Layer.ID)}))
	}
	return err
}

func (k *kit) thin(ctx context.Context, m media, target sdk.Target) (err error) {
	e, err := k.h.NewExtractor(ctx, m.streams, target, k.common)
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, e.Close()) }()
	if err := contract.Streams(e.Streams(), nil, sdk.Limits{}); err != nil {
		return err
	}
	for _, original := range m.samples {
		lent := original.Clone()
		s, layer := lent, sdk.FindStream(m.streams, original.Stream).Layer.ID
		keep, err := e.Extract(&s)
		switch {
		case err != nil:
			return err
		case !sameSample(lent, original):
			return errors.New("it writes to the memory that a sample came with")
		case keep && !target.Layer.Allows(layer):
			return fmt.Errorf("it keeps layer %d for the target layer %d", layer, target.Layer.Max)
		case !target.Layer.Set && (!keep || !bytes.Equal(s.Data, original.Data)):
			return errors.New("the zero target does not keep every sample whole")
		case !keep && layer == target.Layer.Max:
			return fmt.Errorf("it drops samples of the target layer %d", layer)
		case keep && contract.Sample(&s, e.Streams()) != nil:
			return contract.Sample(&s, e.Streams())
		}
	}
	return nil
}
