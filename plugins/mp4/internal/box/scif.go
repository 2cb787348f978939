package box

import (
	"github.com/abema/go-mp4"

	"github.com/vc4kit/vc4kit/sdk"
)

// The flags of a [ScalableGroup].
const (
	GroupIDR              = 0x80
	GroupNoInterLayerPred = 0x40
	GroupUseRefBase       = 0x20
	GroupStoreBaseRep     = 0x10
	GroupSwitchingPoint   = 0x08
)

const groupFixedSize = 4

// ScalableGroup is an entry of the scif sample group (ISO/IEC 14496-15 §C.2.11).
// Only a tier's primary group has the boxes.
type ScalableGroup struct {
	// GroupID is what the scnm maps call the group.
	GroupID uint8
	// PrimaryGroupID is the group that defines its tier, which may be itself.
	PrimaryGroupID uint8
	// Flags is a set of [GroupIDR] and the constants after it.
	Flags uint8
	// SwitchingDistance is the temporal switching distance, if Flags has [GroupSwitchingPoint].
	SwitchingDistance uint8

	Info       TierInfo
	Range      DependencyRange
	Priorities PriorityRange
	// BitRate and Dependency are nil where their boxes are absent.
	BitRate    *TierBitRate
	Dependency *TierDependency
	// Others is every other box.
	Others []sdk.Extension
}

// IsPrimary reports whether g defines its tier.
func (g *ScalableGroup) IsPrimary() bool { return g.GroupID == g.PrimaryGroupID }

// ParseScalableGroup reads one entry of a scif group description:
//
//	groupID (8) | primary_groupID (8) | flags (8) | switching distance (8) |
//	in a primary group: the boxes tiri, svdr and svpr, and optional others
func ParseScalableGroup(entry []byte) (ScalableGroup, error) {
	if len(entry) < groupFixedSize {
		return ScalableGroup{}, tooShort("scif entry", entry)
	}
	g := ScalableGroup{GroupID: entry[0], PrimaryGroupID: entry[1], Flags: entry[2], SwitchingDistance: entry[3]}
	if !g.IsPrimary() {
		return g, nil
	}
	found := map[string]bool{}
	for data := entry[groupFixedSize:]; len(data) > 0; {
		name, body, rest, err := Cut(data)
		if err != nil {
			return g, err
		}
		if name == "svop" {
			name = "svdr"
		}
		data, found[name] = rest, true
		if b := g.field(name); b == nil {
			g.Others = append(g.Others, Keep(name, body))
		} else if err := Parse(body, b); err != nil {
			return g, err
		}
	}
	for _, name := range []string{"tiri", "svdr", "svpr"} {
		if !found[name] {
			return g, sdk.Errorf(sdk.ErrMalformed, "scif group %d defines a tier without a %s box", g.GroupID, name)
		}
	}
	return g, nil
}

// field returns where the box of the given name belongs, or nil.
func (g *ScalableGroup) field(name string) mp4.IBox {
	switch name {
	case "tiri":
		return &g.Info
	case "svdr":
		return &g.Range
	case "svpr":
		return &g.Priorities
	case "tibr":
		g.BitRate = &TierBitRate{}
		return g.BitRate
	case "ldep":
		g.Dependency = &TierDependency{}
		return g.Dependency
	}
	return nil
}

// Append appends the entry, its boxes in the order of §C.2.11.2.
func (g *ScalableGroup) Append(dst []byte) []byte {
	dst = append(dst, g.GroupID, g.PrimaryGroupID, g.Flags, g.SwitchingDistance)
	if !g.IsPrimary() {
		return dst
	}
	dst = Append(Append(Append(dst, &g.Info), &g.Range), &g.Priorities)
	if g.BitRate != nil {
		dst = Append(dst, g.BitRate)
	}
	dst = g.appendOthers(dst, true)
	if g.Dependency != nil {
		dst = Append(dst, g.Dependency)
	}
	return g.appendOthers(dst, false)
}

func (g *ScalableGroup) appendOthers(dst []byte, beforeDependency bool) []byte {
	for _, e := range g.Others {
		if IsBox(e) && (e.Type == "rrgn" || e.Type == "buff") == beforeDependency {
			dst = AppendRaw(dst, e.Type, e.Data)
		}
	}
	return dst
}

// IsBox reports whether e can be written as a box.
func IsBox(e sdk.Extension) bool { return e.Family == Family && len(e.Type) == 4 }

// Tier returns the tier that a primary group defines.
func (g *ScalableGroup) Tier() sdk.Tier {
	low, high := g.Range.Min, g.Range.Max
	t := sdk.Tier{
		ID: int(g.Info.TierID),
		OperatingPoint: sdk.OperatingPoint{
			Layer: int(high.Dependency), Temporal: int(high.Temporal), Quality: int(high.Quality),
			Width: int(g.Info.Width), Height: int(g.Info.Height),
			FrameRate: sdk.NewRatio(int64(g.Info.FrameRate), 1),
		},
		MinLayer: int(low.Dependency), MinTemporal: int(low.Temporal), MinQuality: int(low.Quality),
		MinPriority: int(g.Priorities.Min), MaxPriority: int(g.Priorities.Max),
		Profile: int(g.Info.Profile), Level: int(g.Info.Level),
		Extensions: g.Others,
	}
	if g.BitRate != nil {
		t.AvgBitrate, t.MaxBitrate = int64(g.BitRate.Avg), int64(g.BitRate.Max)
	}
	if g.Dependency != nil {
		t.DependsOn = make([]int, len(g.Dependency.TierIDs))
		for i, id := range g.Dependency.TierIDs {
			t.DependsOn[i] = int(id)
		}
	}
	for _, e := range g.Others {
		t.Protected = t.Protected || e.Type == "sinf"
	}
	return t
}
