package sdk

// Extractor thins one layered video to an operating point.
type Extractor interface {
	// Streams describes the layers that the latest target keeps, lowest first,
	// with their IDs unchanged and their signalling rewritten.
	Streams() []Stream
	// SetTarget changes the target from the next valid switching point on. It
	// may be called while another goroutine is in Extract. After an error the
	// earlier target stands.
	SetTarget(t Target) error
	// Extract is given every sample of the video, in order, and reports whether
	// to keep it. It may change the fields of s and point its slices at memory
	// of its own, valid until the next call; it writes to none that s came with.
	Extract(s *Sample) (keep bool, err error)
	// Close releases the extractor.
	Close() error
}

// Target chooses an operating point: the best that meets every bound. The zero
// Target keeps everything.
type Target struct {
	// Layer is the highest VC-4 layer id or SVC dependency id. The layers that
	// it depends on are kept too.
	Layer    Bound
	Temporal Bound
	// Quality limits the top layer kept; lower layers stay whole.
	Quality  Bound
	Priority Bound
	// PriorityLayer is the highest [Part.PriorityLayer]. Parts without one stay.
	PriorityLayer Bound
	// Tier keeps a tier and those that it depends on.
	Tier Bound
	// MaxBitrate bounds the video's average bits a second, if positive.
	MaxBitrate int64
	// MaxWidth and MaxHeight bound the picture, if positive.
	MaxWidth, MaxHeight int
}

// Bound is an upper bound on an id. The zero Bound allows every id.
type Bound struct {
	Set bool
	Max int
}

// UpTo returns the bound that allows the ids up to and including id.
func UpTo(id int) Bound { return Bound{Set: true, Max: id} }

// Allows reports whether id is within the bound.
func (b Bound) Allows(id int) bool { return !b.Set || id <= b.Max }
