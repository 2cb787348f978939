package box

import (
	"fmt"
	"strings"

	"github.com/abema/go-mp4"
)

// The boxes of this file cannot be derived from samples. They are read to be
// shown, and are written again as they came.

// rectRegion is the rrgn box (ISO/IEC 14496-15 §C.2.6).
type rectRegion struct {
	mp4.Box
	BaseTierID uint16    `mp4:"0,size=16"`
	Dynamic    bool      `mp4:"1,size=1"`
	Reserved   uint8     `mp4:"2,size=7"`
	Rect       [4]uint16 `mp4:"3,size=16,opt=dynamic"`
}

func (*rectRegion) GetType() mp4.BoxType                         { return mp4.StrToBoxType("rrgn") }
func (b *rectRegion) IsOptFieldEnabled(string, mp4.Context) bool { return !b.Dynamic }

func (b *rectRegion) summary() string {
	if b.Dynamic {
		return fmt.Sprintf("a changing region of tier %d", b.BaseTierID)
	}
	left, top, width, height := b.Rect[0], b.Rect[1], b.Rect[2], b.Rect[3]
	return fmt.Sprintf("region %dx%d at (%d, %d) of tier %d", width, height, left, top, b.BaseTierID)
}

// buffering is the buff box (§C.2.7).
type buffering struct {
	mp4.Box
	Count  uint16     `mp4:"0,size=16"`
	Points []hrdPoint `mp4:"1,len=dynamic"`
}

type hrdPoint struct {
	ByteRate     uint32 `mp4:"0,size=32"`
	CPBSize      uint32 `mp4:"1,size=32"`
	DPBSize      uint32 `mp4:"2,size=32"`
	InitCPBDelay uint32 `mp4:"3,size=32"`
	InitDPBDelay uint32 `mp4:"4,size=32"`
}

func (*buffering) GetType() mp4.BoxType                      { return mp4.StrToBoxType("buff") }
func (b *buffering) GetFieldLength(string, mp4.Context) uint { return uint(b.Count) }

func (b *buffering) summary() string {
	return "HRD: " + list(b.Points, func(p hrdPoint) string {
		return fmt.Sprintf("%d bytes/s, CPB %d bytes, DPB %d bytes, delays %d and %d at 90 kHz",
			p.ByteRate, p.CPBSize, p.DPBSize, p.InitCPBDelay, p.InitDPBDelay)
	})
}

// The values of iroi_type.
const (
	regionGrid = 0
	regionList = 1
)

// regionsOfInterest is the iroi box (§C.2.9).
type regionsOfInterest struct {
	mp4.Box
	Type     uint8    `mp4:"0,size=2"`
	Reserved uint8    `mp4:"1,size=6"`
	Grid     [2]uint8 `mp4:"2,size=8,opt=dynamic"`
	Count    uint32   `mp4:"3,size=24,opt=dynamic"`
	Regions  []region `mp4:"4,len=dynamic,opt=dynamic"`
}

type region struct {
	TopLeft uint32 `mp4:"0,size=32"`
	Width   uint8  `mp4:"1,size=8"`
	Height  uint8  `mp4:"2,size=8"`
}

func (*regionsOfInterest) GetType() mp4.BoxType                      { return mp4.StrToBoxType("iroi") }
func (b *regionsOfInterest) GetFieldLength(string, mp4.Context) uint { return uint(b.Count) }

func (b *regionsOfInterest) IsOptFieldEnabled(name string, _ mp4.Context) bool {
	if name == "Grid" {
		return b.Type == regionGrid
	}
	return b.Type == regionList
}

func (b *regionsOfInterest) summary() string {
	switch b.Type {
	case regionGrid:
		return fmt.Sprintf("regions of interest: a grid of %dx%d macroblocks each", b.Grid[0], b.Grid[1])
	case regionList:
		return "regions of interest: " + list(b.Regions, func(r region) string {
			return fmt.Sprintf("%dx%d macroblocks at %d", r.Width, r.Height, r.TopLeft)
		})
	}
	return "regions of interest without a stated geometry"
}

// transcoding is the tran box (§C.2.10).
type transcoding struct {
	mp4.Box
	Reserved   uint8      `mp4:"0,size=4"`
	Conversion uint8      `mp4:"1,size=2"`
	HasCAVLC   bool       `mp4:"2,size=1"`
	HasCABAC   bool       `mp4:"3,size=1"`
	CAVLC      streamRate `mp4:"4,opt=dynamic"`
	CABAC      streamRate `mp4:"5,opt=dynamic"`
}

// streamRate is the profile, level and rates of a stream that could be made.
type streamRate struct {
	Profile       uint8  `mp4:"0,size=8"`
	Compatibility uint8  `mp4:"1,size=8"`
	Level         uint8  `mp4:"2,size=8"`
	Max           uint32 `mp4:"3,size=32"`
	Avg           uint32 `mp4:"4,size=32"`
}

func (r streamRate) String() string {
	return fmt.Sprintf("profile %d, level %d, %d kbit/s (peak %d)", r.Profile, r.Level, r.Avg, r.Max)
}

func (*transcoding) GetType() mp4.BoxType { return mp4.StrToBoxType("tran") }

func (b *transcoding) IsOptFieldEnabled(name string, _ mp4.Context) bool {
	if name == "CAVLC" {
		return b.HasCAVLC
	}
	return b.HasCABAC
}

func (b *transcoding) summary() string {
	text := fmt.Sprintf("can be rewritten as plain H.264 (conversion %d)", b.Conversion)
	if b.HasCAVLC {
		text += "; CAVLC " + b.CAVLC.String()
	}
	if b.HasCABAC {
		text += "; CABAC " + b.CABAC.String()
	}
	return text
}

// list shows the first few items, so that a summary stays one line.
func list[T any](items []T, show func(T) string) string {
	const most = 4
	if len(items) == 0 {
		return "none"
	}
	var shown []string
	for _, item := range items[:min(len(items), most)] {
		shown = append(shown, show(item))
	}
	if len(items) > most {
		shown = append(shown, fmt.Sprintf("and %d more", len(items)-most))
	}
	return strings.Join(shown, "; ")
}
