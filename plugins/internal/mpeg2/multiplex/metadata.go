package multiplex

import (
	"github.com/vc4kit/vc4kit/plugins/internal/mpeg2/descriptor"
	"github.com/vc4kit/vc4kit/sdk"
)

// ServiceNamer is a [Container] whose tables say something of the source as a whole.
type ServiceNamer interface {
	// NameService takes the metadata. It returns the names of the tags that it keeps,
	// and the cells that the tables take if they have changed, or else 0.
	NameService(m *sdk.Metadata) (tags []string, tableCells int, err error)
}

// SetMetadata implements [sdk.MetadataWriter].
func (m *Muxer) SetMetadata(metadata sdk.Metadata) (sdk.MetadataSupport, error) {
	// Subtitles come with the descriptors that tell their role.
	support := sdk.MetadataSupport{AudioRoles: descriptor.AudioRoles, OtherRoles: sdk.RoleHardOfHearing, Family: "mpeg2"}
	namer, ok := m.container.(ServiceNamer)
	if err := m.usable(); err != nil || !ok {
		return support, err
	}
	tags, cells, err := namer.NameService(&metadata)
	if support.Tags = tags; cells > 0 {
		m.scheduler.SetTables(cells)
	}
	return support, err
}
