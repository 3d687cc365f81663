package export

import (
	"math"
	"slices"
	"strings"

	"github.com/nxpipe/nxpipe/formats/dsss"
	"github.com/nxpipe/nxpipe/internal/edge"
	"github.com/nxpipe/nxpipe/internal/host"
	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/table"
	"github.com/nxpipe/nxpipe/internal/task"
	"github.com/nxpipe/nxpipe/stages/iterate"
)

// column is a field of a result, and how its cells come from an algorithm's values.
type column struct {
	table.Field
	values *host.Values
	cell   func(value uint64) (word uint64, ok bool) // nil if the value is a vertex, to be given its id
}

func columnsOf(r *iterate.Result, id table.Type) []column {
	one := func(kind table.Type, nullable bool, cell func(uint64) (uint64, bool)) []column {
		return []column{{table.Field{Name: r.Spec.Name, Type: kind, Nullable: nullable}, r.Values, cell}}
	}
	switch output := r.Program.Output; {
	case r.Spec.Kind == host.Hops:
		return one(table.Int64, true, func(v uint64) (uint64, bool) { return v, v != host.Unreached })
	case r.Spec.Kind == host.Distance:
		return one(table.Float64, true, func(v uint64) (uint64, bool) { return v, v != math.Float64bits(math.Inf(1)) })
	case r.Spec.Kind == host.Component:
		return one(id, false, nil)
	case r.Spec.Kind == host.Degree:
		return []column{
			{table.Field{Name: "in_degree"}, r.Values, func(v uint64) (uint64, bool) { return v >> 32, true }},
			{table.Field{Name: "out_degree"}, r.Values, func(v uint64) (uint64, bool) { return v % (1 << 32), true }},
		}
	case output != nil:
		return one(table.Float64, true, func(v uint64) (uint64, bool) {
			value, ok := output(v)
			return math.Float64bits(value), ok
		})
	}
	return one(r.Program.Type, false, func(v uint64) (uint64, bool) { return v, true })
}

// Values returns the results as one table: a row for each vertex, ascending by
// id, or if top is positive that many rows, the best of the first result first.
func Values(env *job.Env, d *dsss.Dataset, results []*iterate.Result, top int64) Table {
	id := idTypes[d.IDKind()]
	t := Table{Schema: table.Schema{Fields: []table.Field{{Name: "id", Type: id}}, Metadata: map[string]string{}}, Rows: d.Vertices}
	var columns []column
	var algorithms []string
	for _, r := range results {
		columns, algorithms = append(columns, columnsOf(r, id)...), append(algorithms, r.Spec.Name)
		for key, value := range r.Program.Params {
			t.Schema.Metadata["nxpipe."+r.Spec.Name+"."+key] = value
		}
	}
	t.Schema.Metadata["nxpipe.algorithms"] = strings.Join(algorithms, ",")
	for _, c := range columns {
		t.Schema.Fields = append(t.Schema.Fields, c.Field)
	}
	if top > 0 {
		t.Rows = min(top, d.Vertices)
	}
	t.Start = produce(len(t.Schema.Fields), func(r *rows) {
		v := valueRows{rows: r, columns: columns}
		defer v.ids.close()
		if top > 0 {
			v.fillBest(env, d, results[0], t.Rows)
		} else {
			v.fillAll(env, d)
		}
	})
	return t
}

type valueRows struct {
	*rows
	columns []column
	ids     names
}

func (v *valueRows) fillAll(env *job.Env, d *dsss.Dataset) {
	if slices.ContainsFunc(v.columns, func(c column) bool { return c.cell == nil }) {
		v.ids.load(v.ctx, env, d)
	}
	task.Check(d.ScanMapping(v.ctx, true, func(m dsss.Mapping) error {
		for row, vertex := range m.Vertices {
			if id := &v.Columns[0]; m.IDs.Kind == edge.Text {
				id.Bytes = append(id.Bytes, m.IDs.Text(row)...)
				id.Ends = append(id.Ends, uint32(len(id.Bytes)))
			} else {
				id.Words = append(id.Words, m.IDs.Ints[row])
			}
			v.finishRow(vertex)
		}
		return nil
	}))
}

func (v *valueRows) fillBest(env *job.Env, d *dsss.Dataset, by *iterate.Result, k int64) {
	arena := env.Budget.Arena()
	defer arena.Close()
	best := rank(v.ctx, env, d, by, arena, k, false)
	v.ids.load(v.ctx, env, d)
	for _, c := range best {
		v.ids.append(&v.Columns[0], c.vertex)
		v.finishRow(c.vertex)
	}
}

func (v *valueRows) finishRow(vertex uint32) {
	for i := range v.columns {
		c, out := &v.columns[i], &v.Columns[i+1]
		value := c.values.Get(int64(vertex))
		if c.cell == nil {
			v.ids.append(out, uint32(value))
			continue
		}
		word, ok := c.cell(value)
		if !ok {
			word = 0
		}
		if out.Words = append(out.Words, word); c.Nullable {
			out.Null = append(out.Null, !ok)
		}
	}
	v.end()
}
