//go:build unix

package bench

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/vc4kit/vc4kit/internal/testkit"
)

// disguise writes the main stream with its video declared as a codec that has no
// definition. Its start codes are spoilt, lest it be known for H.264 all the same.
func (b *bench) disguise(path string) {
	const mapPID, videoPID, typeEVC = 0x1000, 0x100, 0x35
	from, err := os.Open(b.path(mainTS))
	testkit.Must(b, err)
	to, err := os.Create(path)
	testkit.Must(b, err)
	in, out, packet := bufio.NewReader(from), bufio.NewWriter(to), make([]byte, packetSize)
	for _, err = io.ReadFull(in, packet); !errors.Is(err, io.EOF); _, err = io.ReadFull(in, packet) {
		testkit.Must(b, err)
		switch section := packet[5:]; binary.BigEndian.Uint16(packet[1:]) & nullPID {
		case mapPID:
			section[12+section[11]] = typeEVC
			seal(section)
		case videoPID:
			for i := payloadStart(packet); i < packetSize; i++ {
				packet[i] ^= 0x55
			}
		}
		_, err = out.Write(packet)
		testkit.Must(b, err)
	}
	testkit.Must(b, errors.Join(out.Flush(), to.Close(), from.Close()))
}

// payloadStart returns where the elementary stream's bytes start in a transport packet.
func payloadStart(packet []byte) int {
	const hasAdaptation, startsPES, fixedPESHeader = 0x20, 0x40, 9
	at := 4
	if packet[3]&hasAdaptation != 0 {
		at += 1 + int(packet[4])
	}
	if packet[1]&startsPES != 0 {
		at += fixedPESHeader + int(packet[at+fixedPESHeader-1])
	}
	return at
}

// checkDisguised sees that the video has come through unread, and at its whole size.
func (b *bench) checkDisguised(out string) {
	if said := string(testkit.Run(b, filepath.Join(b.build, "vc4"), "probe", "--json", out)); !strings.Contains(said, `"evc"`) {
		b.Errorf("the output has no opaque video: %s", said)
	}
	info, err := os.Stat(out)
	testkit.Must(b, err)
	if size := b.size(opaqueTS); info.Size() < size*95/100 {
		b.Errorf("the output has %d bytes of the input's %d", info.Size(), size)
	}
}
