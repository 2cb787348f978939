package movie

const (
	// maxNeighbours is how many samples on each side of its head a reader can give to
	// extractors. Their sample_offset has 8 bits, and counts from a sample near the head.
	maxNeighbours = 140
	// neighbourRingSize is a power of two that holds the neighbours on both sides.
	neighbourRingSize = 512
	// plainRingSize holds the head, and the sample before it, which may still be in use.
	plainRingSize = 2
)

// sampleRing holds the samples that a reader has loaded last.
type sampleRing struct {
	// slots has each sample at its number modulo the length, which is a power of two.
	slots []Sample
	// head is the number of the next sample to be read.
	head int64
	// loaded counts the samples loaded so far, and so is the number of the next to load.
	loaded int64
}

// slot returns the place of the sample with a number.
func (g *sampleRing) slot(number int64) *Sample { return &g.slots[number&int64(len(g.slots)-1)] }

// neighbours returns how many samples on each side of the head can be asked for.
func (g *sampleRing) neighbours() int64 { return min(maxNeighbours, int64(len(g.slots)-plainRingSize)) }

// hasHead reports whether the head sample is loaded.
func (g *sampleRing) hasHead() bool { return g.head < g.loaded }

// oldest returns the earliest loaded sample that can still be asked for, or nil.
func (g *sampleRing) oldest() *Sample {
	if number := max(0, g.head-g.neighbours()); number < g.loaded {
		return g.slot(number)
	}
	return nil
}
