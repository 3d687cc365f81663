package iterate

import (
	"github.com/nxpipe/nxpipe/engine/plan"
	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/checksum"
	"github.com/nxpipe/nxpipe/internal/mem"
	"github.com/nxpipe/nxpipe/internal/vector"
	"github.com/nxpipe/nxpipe/internal/vfs"
)

// hubs is the file of all hubs. A batch's hub is its reduced values, then its
// destinations, then a seal. Its place follows from the index alone, so writers
// and readers share nothing but the file, and a row of hubs is contiguous.
type hubs struct{ file vfs.File }

func hubOffset(b dsss.Batch) int64 {
	return plan.HubBytes(0)*int64(b.Number) + (plan.HubBytes(1)-plan.HubBytes(0))*b.RowsBefore
}

// hubSalt tells a hub from the one that an earlier iteration left in its place.
func hubSalt(b dsss.Batch, iteration int) uint64 { return uint64(b.Number) + uint64(iteration)<<52 }

// hubParts divides a buffer into a batch's hub and the two arrays in it.
func hubParts(b dsss.Batch, buf []byte) (record []byte, reduced []uint64, dst []uint32) {
	return buf[:plan.HubBytes(int(b.Rows))], mem.Cast[uint64](buf)[:b.Rows], mem.Cast[uint32](buf[8*int(b.Rows):])[:b.Rows]
}

func (h hubs) write(b dsss.Batch, iteration int, record []byte) error {
	checksum.Seal(record, hubSalt(b, iteration))
	_, err := h.file.WriteAt(record, hubOffset(b))
	return err
}

func (h hubs) read(b dsss.Batch, iteration int, record []byte) error {
	_, _, dst := hubParts(b, record)
	err := checksum.ReadSealed(h.file, record, hubOffset(b), hubSalt(b, iteration))
	if err == nil && !vector.Within(dst, b.First, b.Last-b.First+1) {
		err = checksum.Damaged(h.file.Name(), "a destination out of range")
	}
	return err
}

func (h hubs) willRead(batches []dsss.Batch) {
	const worthwhile = 16 * mem.KiB
	for _, b := range batches {
		if size := plan.HubBytes(int(b.Rows)); size >= worthwhile {
			vfs.Hint(h.file, vfs.WillRead, hubOffset(b), size)
		}
	}
}
