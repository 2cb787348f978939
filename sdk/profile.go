package sdk

// Profile names the broadcast system whose rules a transport stream is held to,
// beyond those of ISO/IEC 13818-1.
type Profile uint8

const (
	// ProfileNone leaves the rules of any one system out of the verdict.
	ProfileNone Profile = iota
	// ProfileDVB adds the indicators of ETSI TR 101 290, and takes DVB's buffer
	// sizes for AC-3 and E-AC-3.
	ProfileDVB
	// ProfileATSC takes ATSC's buffer sizes for AC-3 and E-AC-3.
	ProfileATSC
)

var profileNames = []string{"none", "dvb", "atsc"}

func (p Profile) String() string { return nameOf(p, profileNames...) }

// MarshalText implements [encoding.TextMarshaler].
func (p Profile) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Profile) UnmarshalText(text []byte) error { return parseName(p, text, profileNames...) }
