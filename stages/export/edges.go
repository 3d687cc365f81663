package export

import (
	"math"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/table"
	"github.com/nxpipe/nxpipe/internal/task"
)

// Edges returns a dataset's edges, in the order in which they are stored.
func Edges(env *job.Env, d *dsss.Dataset) Table {
	id := idTypes[d.IDKind()]
	fields := []table.Field{{Name: "src", Type: id}, {Name: "dst", Type: id}}
	if d.Weighted {
		fields = append(fields, table.Field{Name: "weight", Type: table.Float64})
	}
	return Table{table.Schema{Fields: fields}, d.Edges, produce(len(fields), func(r *rows) {
		var ids names
		defer ids.close()
		ids.load(r.ctx, env, d)
		buf := make([]byte, d.BufferBytes(d.AllParts()))
		task.Check(d.Walk(0, d.EdgeBatches, func(batches []dsss.Batch) error {
			for _, b := range batches {
				appendEdges(r, &ids, task.Must(d.ReadEdges(b, d.AllParts(), buf)))
			}
			return nil
		}))
	})}
}

func appendEdges(r *rows, ids *names, l edge.Lists) {
	for k, dst := range l.Dst {
		for e := l.Offsets[k]; e < l.Offsets[k+1]; e++ {
			ids.append(&r.Columns[0], l.Src[e])
			ids.append(&r.Columns[1], dst)
			if l.Weights != nil {
				r.Columns[2].Words = append(r.Columns[2].Words, math.Float64bits(l.Weights[e]))
			}
			r.end()
		}
	}
}
