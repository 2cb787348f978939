package mux

import "github.com/vc4kit/vc4kit/sdk"

// gatherer collects the layers of an access unit, which come lowest first with one DTS.
type gatherer struct {
	// samples has each layer's part of the access unit, or nil.
	samples []*sdk.Sample
	// emit packs samples.
	emit func() error
	// independent says that emit needs no two layers at once, so none has to wait.
	independent bool

	// copies is the memory for each layer's sample while it waits.
	copies []*sdk.Sample
	// last is the sample that was added last, or nil if none waits.
	last *sdk.Sample
}

func (m *movie) newGatherer(emit func() error) *gatherer {
	g := &gatherer{emit: emit}
	m.gatherers = append(m.gatherers, g)
	return g
}

// addLayer returns the packer of a new top layer.
func (g *gatherer) addLayer() packer {
	index := len(g.samples)
	g.samples, g.copies = append(g.samples, nil), append(g.copies, &sdk.Sample{})
	return func(s *sdk.Sample) error { return g.add(index, s) }
}

// add copies s only if a higher layer may follow.
func (g *gatherer) add(index int, s *sdk.Sample) error {
	if g.last != nil && (s.DTS != g.last.DTS || g.samples[index] != nil) {
		if err := g.flush(); err != nil {
			return err
		}
	}
	if g.independent || index == len(g.samples)-1 {
		g.samples[index], g.last = s, s
		return g.flush()
	}
	g.last = g.copies[index]
	g.last.CopyFrom(s)
	g.samples[index] = g.last
	return nil
}

// flush emits the samples that wait, if any.
func (g *gatherer) flush() error {
	if g.last == nil {
		return nil
	}
	err := g.emit()
	clear(g.samples)
	g.last = nil
	return err
}

// lowest returns the sample of the lowest layer that has one in an access unit, or nil.
func lowest(unit []*sdk.Sample) *sdk.Sample {
	for _, s := range unit {
		if s != nil {
			return s
		}
	}
	return nil
}
