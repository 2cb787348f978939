package box

import (
	"fmt"
	"strconv"

	"github.com/abema/go-mp4"
)

// priorityAssignment is the svcP box (ISO/IEC 14496-15 §A.6.3.1).
type priorityAssignment struct {
	mp4.Box
	Count   uint8    `mp4:"0,size=8"`
	Methods []string `mp4:"1,len=dynamic"`
}

func (*priorityAssignment) GetType() mp4.BoxType                      { return mp4.StrToBoxType("svcP") }
func (b *priorityAssignment) GetFieldLength(string, mp4.Context) uint { return uint(b.Count) }

func (b *priorityAssignment) summary() string {
	return "priority ids assigned by " + list(b.Methods, strconv.Quote)
}

// qualityLayers is the qlif box of a svcM sample entry (§D.3.2), for showing.
type qualityLayers struct {
	mp4.Box
	Count  uint8          `mp4:"0,size=8"`
	Layers []qualityLayer `mp4:"1,len=dynamic"`
}

type qualityLayer struct {
	ID   uint8      `mp4:"0,size=8"`
	Rate streamRate `mp4:"1"`
}

func (*qualityLayers) GetType() mp4.BoxType                      { return mp4.StrToBoxType("qlif") }
func (b *qualityLayers) GetFieldLength(string, mp4.Context) uint { return uint(b.Count) }

func (b *qualityLayers) summary() string {
	return "priority layers: " + list(b.Layers, func(l qualityLayer) string { return fmt.Sprintf("%d has %s", l.ID, l.Rate) })
}
