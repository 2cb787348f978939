package svcmeta

// NewEntry returns the sample entry for what [AppendDerived] writes.
func NewEntry() *Entry { return &Entry{Config: Config{SampleType: Group}, Methods: -1} }

// AppendDerived appends a sample that says what the NAL units of a layout show: of
// the whole its length and ranges, and of each unit its header and length.
//
// A slice's priority layer is its DQId, 16 times the dependency id plus the quality
// id. No slice needs one of a higher DQId, so the layers up to any can be decoded.
func AppendDerived(dst []byte, l *Layout) []byte {
	shortest := make([]byte, 1) // A length grows from there as needed.
	claims := []placedClaim{{Statement{Type: ItemLength, Body: shortest}, 0, l.Len(), true}}
	if s, ok := idSpanOf(l.units); ok {
		claims = append(claims,
			placedClaim{Statement{Type: PriorityRange, Body: []byte{s.minPriority, s.maxPriority}}, 0, l.Len(), true},
			placedClaim{Statement{Type: DTQRange, Body: s.high.append(s.low.append(nil))}, 0, l.Len(), true})
	}
	for i := range l.units {
		u := &l.units[i]
		say := func(kind Type, body []byte) {
			claims = append(claims, placedClaim{Statement{Type: kind, Body: body}, i, i + 1, false})
		}
		say(ScalabilityInfo, u.header[:])
		say(ItemLength, shortest)
		if of := u.header.ids(); u.isSlice() {
			say(PriorityLayer, []byte{of.dependency<<4 | of.quality})
		}
	}
	dst, _ = appendSample(dst, &NewEntry().Config, l, claims, nil)
	return dst
}

// LayerShare is what one priority layer has of a sample.
type LayerShare struct {
	// Size counts the bytes of its NAL units, with their lengths.
	Size int
	// Dependency is the highest dependency id among them, and Scalable says that one
	// is a slice extension, which a plain decoder cannot read.
	Dependency int
	Scalable   bool
}

// Shares returns the priority layers of the described sample by their IDs, and the
// bytes of the NAL units that are in none.
func (d *Description) Shares() (shares map[uint8]LayerShare, rest int) {
	labels := d.Labels(d.layout, 0)
	shares = map[uint8]LayerShare{}
	for i, u := range d.layout.units {
		if labels == nil || !labels[i].HasLayer {
			rest += u.withLengths
			continue
		}
		share, of := shares[labels[i].Layer], u.header.ids()
		share.Size, share.Dependency = share.Size+u.withLengths, max(share.Dependency, int(of.dependency))
		share.Scalable = share.Scalable || of.dependency > 0 || of.quality > 0
		shares[labels[i].Layer] = share
	}
	return shares, rest
}
