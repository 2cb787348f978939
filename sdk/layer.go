package sdk

// Layer places a video stream among the layers of its video. The zero Layer is
// plain video.
type Layer struct {
	// ID is the VC-4 layer id, the SVC dependency id, MVC's view order index or HEVC's
	// nuh_layer_id.
	ID int
	// Scalability is how the layer improves on Ref. The lowest layer of a
	// video, and no other, has ScalabilityBase.
	Scalability Scalability
	// Base is the stream ID of the video's lowest layer, and Ref the layer ID
	// that this one builds on. The lowest layer uses neither.
	Base, Ref int
	// SVC says that the samples hold NAL units of H.264 Annex G. A base layer
	// has them as prefix units or quality layers.
	SVC bool
	// The ranges of quality and temporal ids within the layer.
	MinQuality, MaxQuality   int
	MinTemporal, MaxTemporal int
	// QualityRefinement says that a VC-4 layer's headers announce quality
	// refinement although MaxQuality is 0. A higher MaxQuality implies it.
	QualityRefinement bool
	// GOP is the most pictures from one intra picture to the next.
	GOP int
	// Tiers are those that the container defines with this layer as their
	// highest, by rising ID.
	Tiers []Tier
}

// Scalability is the way in which a layer improves on its reference layer.
type Scalability uint8

// The kinds of scalability.
const (
	ScalabilityBase Scalability = iota
	ScalabilitySNR
	ScalabilitySpatial
	ScalabilityTemporal
	ScalabilityCombined
	ScalabilityUnknown
	// ScalabilityView is another view of the scene, as in stereo video.
	ScalabilityView
)

var scalabilityNames = []string{"base", "snr", "spatial", "temporal", "combined", "unknown", "view"}

func (s Scalability) String() string { return nameOf(s, scalabilityNames...) }

// MarshalText implements [encoding.TextMarshaler].
func (s Scalability) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (s *Scalability) UnmarshalText(text []byte) error {
	return parseName(s, text, scalabilityNames...)
}

// OperatingPoint is a decodable subset of a video: the layers up to Layer, the
// temporal ids up to Temporal, and in the top layer the quality ids up to
// Quality. Its figures include all that it depends on.
type OperatingPoint struct {
	Layer, Temporal, Quality int
	Width, Height            int
	FrameRate                Ratio
	// AvgBitrate and MaxBitrate (in any one second) are in bits a second.
	AvgBitrate, MaxBitrate int64
}

// Tier is an operating point that a file names (ISO/IEC 14496-15 Annex C).
type Tier struct {
	ID int
	// OperatingPoint has the highest ids of the tier's own NAL units.
	OperatingPoint
	// The lowest ids of the tier's own NAL units, and their priority ids.
	MinLayer, MinTemporal, MinQuality int
	MinPriority, MaxPriority          int
	Profile, Level                    int
	// DependsOn lists every tier that this one needs. Nil means all lower ones.
	DependsOn []int
	// Protected says that the tier's NAL units are encrypted.
	Protected bool
	// Extensions holds the boxes that cannot be derived from the samples.
	Extensions []Extension
}
