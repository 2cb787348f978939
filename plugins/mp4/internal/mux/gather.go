package mux

import "github.com/vc4kit/vc4kit/sdk"

// gatherer collects the layers of an access unit.
type gatherer struct {
	// unit has a sample, or nil, for each layer, while emit runs.
	unit []*sdk.Sample
	emit func() error
	// independent says that emit needs no two layers at once.
	independent bool

	copies []*sdk.Sample
	last   *sdk.Sample
}

func (m *movie) newGatherer(emit func() error) *gatherer {
	g := &gatherer{emit: emit}
	m.gatherers = append(m.gatherers, g)
	return g
}

// addLayer returns the packer of a new top layer.
func (g *gatherer) addLayer() packer {
	index := len(g.unit)
	g.unit, g.copies = append(g.unit, nil), append(g.copies, &sdk.Sample{})
	return func(s *sdk.Sample) error { return g.add(index, s) }
}

// add copies s only if a higher layer may follow.
func (g *gatherer) add(index int, s *sdk.Sample) error {
	if g.last != nil && (s.DTS != g.last.DTS || g.unit[index] != nil) {
		if err := g.flush(); err != nil {
			return err
		}
	}
	if g.independent || index == len(g.unit)-1 {
		g.unit[index], g.last = s, s
		return g.flush()
	}
	g.last = g.copies[index]
	g.last.CopyFrom(s)
	g.unit[index] = g.last
	return nil
}

func (g *gatherer) flush() error {
	if g.last == nil {
		return nil
	}
	err := g.emit()
	clear(g.unit)
	g.last = nil
	return err
}

// lowest returns the first sample of unit, or nil.
func lowest(unit []*sdk.Sample) *sdk.Sample {
	for _, s := range unit {
		if s != nil {
			return s
		}
	}
	return nil
}
