package algo

import "github.com/nxpipe/nxpipe/internal/host"

// nameBySmallestID takes labels whose low 32 bits are some vertex of the same
// component, the same for all of it, and makes each the vertex with the smallest id.
func nameBySmallestID(h host.Host, labels *host.Values) *host.Values {
	smallest := host.Array[uint32](h, host.Last, labels.Len()) // plus one
	defer smallest.Close()
	h.InIDOrder(func(vertices []uint32) {
		for _, v := range vertices {
			label := int64(uint32(labels.Get(int64(v))))
			name := smallest.Get(label)
			if name == 0 {
				name = v + 1
				smallest.Set(label, name)
			}
			labels.Set(int64(v), uint64(name-1))
		}
	})
	return labels
}
