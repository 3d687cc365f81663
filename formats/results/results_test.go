package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/nxpipe/nxpipe/internal/job"
	"github.com/nxpipe/nxpipe/internal/table"
)

// A row holds each value as text: numbers as strconv writes them, or null.
type row []string

const null = "\x00null"

var (
	wide = table.Schema{
		Fields: []table.Field{
			{Name: "id", Type: table.String},
			{Name: "signed", Type: table.Int64},
			{Name: "unsigned", Type: table.Uint64},
			{Name: "score", Type: table.Float64},
			{Name: "hops", Type: table.Int64, Nullable: true},
			{Name: "distance", Type: table.Float64, Nullable: true},
			{Name: `a "label", too`, Type: table.String},
		},
		Metadata: map[string]string{"algorithms": "pagerank", "damping": "0.85"},
	}
	edges = table.Schema{Fields: []table.Field{{Name: "src"}, {Name: "dst"}}}

	awkwardIDs = []string{"007", "a,b", "a\tb", `say "hi"`, "two\nlines", " padded ", "#tag", "NULL", `back\slash`, "\x1b[31m", "日本語", "=1+1"}
)

func formatFloat(f float64) string { return strconv.FormatFloat(f, 'g', -1, 64) }

func randomRows(schema table.Schema, n int) []row {
	random := rand.New(rand.NewPCG(1, uint64(n)))
	rows := make([]row, n)
	for r := range rows {
		for _, f := range schema.Fields {
			word := random.Uint64()
			var value string
			switch {
			case f.Nullable && (word%3 == 0 || n == 1):
				value = null
			case f.Type == table.Int64:
				value = strconv.FormatInt(int64(word)>>random.IntN(64), 10)
			case f.Type == table.Uint64:
				value = strconv.FormatUint(word>>random.IntN(64), 10)
			case f.Type == table.Float64:
				value = formatFloat(math.Ldexp(random.NormFloat64(), random.IntN(200)-100))
			case word%4 == 0:
				value = awkwardIDs[random.IntN(len(awkwardIDs))]
			default:
				value = fmt.Sprintf("https://example.org/%x", word)
			}
			rows[r] = append(rows[r], value)
		}
	}
	return rows
}

func addRow(b *table.Batch, schema table.Schema, r row) {
	for i, f := range schema.Fields {
		c := &b.Columns[i]
		if f.Nullable {
			c.Null = append(c.Null, r[i] == null)
		}
		// A null fails to parse, which gives the zero that it should.
		switch f.Type {
		case table.Int64:
			v, _ := strconv.ParseInt(r[i], 10, 64)
			c.Words = append(c.Words, uint64(v))
		case table.Uint64:
			v, _ := strconv.ParseUint(r[i], 10, 64)
			c.Words = append(c.Words, v)
		case table.Float64:
			v, _ := strconv.ParseFloat(r[i], 64)
			c.Words = append(c.Words, math.Float64bits(v))
		case table.String:
			c.Bytes = append(c.Bytes, r[i]...)
			c.Ends = append(c.Ends, uint32(len(c.Bytes)))
		}
	}
	b.Rows++
}

// write sends rows in batches that end when full or at limit rows.
func write(w io.Writer, format string, schema table.Schema, opts Options, rows []row, limit int) error {
	writer, err := NewWriter(w, format, schema, opts)
	if err != nil {
		return err
	}
	b := &table.Batch{Columns: make([]table.Column, len(schema.Fields))}
	for i, r := range rows {
		if addRow(b, schema, r); b.Full() || b.Rows == limit || i == len(rows)-1 {
			if err := writer.Write(b); err != nil {
				return err
			}
			b.Reset()
		}
	}
	return writer.Close()
}

func encode(t *testing.T, format string, schema table.Schema, opts Options, rows []row, limit int) []byte {
	t.Helper()
	var out bytes.Buffer
	check(t, write(&out, format, schema, opts, rows, limit))
	return out.Bytes()
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var errFull = errors.New("disk full")

// cramped fails once it has taken so many bytes.
type cramped int

func (c *cramped) Write(p []byte) (int, error) {
	if *c -= cramped(len(p)); *c < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestConformance(t *testing.T) {
	for _, format := range Formats() {
		schema := wide
		if format == "txt" {
			schema = edges
		}
		for _, n := range []int{0, 1, 100, 70_000} {
			t.Run(fmt.Sprintf("%s/%d", format, n), func(t *testing.T) {
				rows, opts := randomRows(schema, n), Options{RawText: true}
				data := encode(t, format, schema, opts, rows, 0)
				got, metadata := decoders[format](t, data, schema)
				if !slices.EqualFunc(got, rows, slices.Equal) {
					t.Errorf("the %d rows read back differ from the %d written", len(got), len(rows))
				}
				if metadata != nil && !maps.Equal(metadata, schema.Metadata) {
					t.Errorf("metadata is %v", metadata)
				}
				if !bytes.Equal(data, encode(t, format, schema, opts, rows, 37)) {
					t.Error("the bytes depend on how the rows were batched")
				}
				for _, room := range []cramped{cramped(len(data) / 9), cramped(len(data)) - 1} {
					if err := write(&room, format, schema, opts, rows, 0); len(data) > 0 && !errors.Is(err, errFull) {
						t.Errorf("a failed write gave %v", err)
					}
				}
			})
		}
	}
}

func TestNonFiniteFloats(t *testing.T) {
	schema := table.Schema{Fields: []table.Field{{Name: "src"}, {Name: "dst"}, {Name: "weight", Type: table.Float64}}}
	for _, format := range Formats() {
		rows := []row{{"1", "2", "+Inf"}, {"1", "2", "-Inf"}, {"1", "2", "NaN"}}
		noticed := false
		data := encode(t, format, schema, Options{Notice: func(string) { noticed = true }}, rows, 0)
		if format == "jsonl" {
			rows = slices.Repeat([]row{{"1", "2", null}}, 3)
		}
		if got, _ := decoders[format](t, data, schema); !slices.EqualFunc(got, rows, slices.Equal) || noticed != (format == "jsonl") {
			t.Errorf("%s: got %q, with a notice: %t", format, got, noticed)
		}
	}
}

func TestCells(t *testing.T) {
	schema := table.Schema{Fields: []table.Field{{Name: "id", Type: table.String}}}
	for _, c := range []struct{ id, csv, tsv string }{
		{"ada lovelace", "ada lovelace", "ada lovelace"},
		{"@ada_1.b", "@ada_1.b", "@ada_1.b"},
		{"@नमस्ते", "@नमस्ते", "@नमस्ते"},
		{"-1.5", "-1.5", "-1.5"},
		{"=A1", `"'=A1"`, "=A1"},
		{"-2+3", `"'-2+3"`, "-2+3"},
		{`@SUM("x")`, `"'@SUM(""x"")"`, `"@SUM(""x"")"`},
		{"# no comment", `"# no comment"`, `"# no comment"`},
		{"padded\u00a0", "\"padded\u00a0\"", "\"padded\u00a0\""},
		{"NULL", `"NULL"`, `"NULL"`},
	} {
		for format, want := range map[string]string{"csv": c.csv, "tsv": c.tsv} {
			var notice string
			got := string(encode(t, format, schema, Options{Notice: func(s string) { notice = s }}, []row{{c.id}}, 0))
			if got != "id\n"+want+"\n" || strings.Contains(notice, "--raw-text") != strings.Contains(want, "'") {
				t.Errorf("%q as %s: got %q with notice %q, want %q", c.id, format, got, notice, want)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	named := table.Schema{Fields: []table.Field{{Name: "src", Type: table.String}, {Name: "dst", Type: table.String}}}
	for _, c := range []struct {
		format string
		schema table.Schema
		want   string
	}{{"xlsx", edges, "parquet"}, {"txt", wide, "only edges"}, {"txt", named, "only integer ids"}} {
		_, err := NewWriter(io.Discard, c.format, c.schema, Options{})
		if !errors.Is(err, job.ErrUsage) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want a usage error with %q", c.format, err, c.want)
		}
	}
}

func TestFormatOf(t *testing.T) {
	for path, want := range map[string]string{"a.arrow": "arrow", "a.arrows": "arrows", "x/A.CSV": "csv", "g.el": "txt", "a.csv.gz": "", "csv": ""} {
		if got, ok := FormatOf(path); got != want || ok != (want != "") {
			t.Errorf("%s: got %q, want %q", path, got, want)
		}
	}
}

// fullBatch returns random rows of the kind that R-MAT edges and ranks are.
func fullBatch(schema table.Schema) *table.Batch {
	random := rand.New(rand.NewPCG(2, 3))
	b := &table.Batch{Rows: table.MaxRows, Columns: make([]table.Column, len(schema.Fields))}
	for i, f := range schema.Fields {
		for range b.Rows {
			word := random.Uint64N(1 << 24)
			if f.Type == table.Float64 {
				word = math.Float64bits(random.Float64() / 1e6)
			}
			b.Columns[i].Words = append(b.Columns[i].Words, word)
		}
	}
	return b
}

func TestMemoryIsBounded(t *testing.T) {
	batch := fullBatch(edges)
	for _, format := range Formats() {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		w, err := NewWriter(io.Discard, format, edges, Options{})
		check(t, err)
		for range 100 {
			check(t, w.Write(batch))
		}
		check(t, w.Close())
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 10<<20 {
			t.Errorf("%s allocated %d bytes for 50 MiB of rows", format, allocated)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	ranks := table.Schema{Fields: []table.Field{{Name: "id"}, {Name: "pagerank", Type: table.Float64}}}
	for _, schema := range []table.Schema{edges, ranks} {
		batch := fullBatch(schema)
		for _, format := range []string{"arrow", "parquet", "csv", "jsonl"} {
			b.Run(schema.Fields[1].Name+"/"+format, func(b *testing.B) {
				w, err := NewWriter(io.Discard, format, schema, Options{})
				check(b, err)
				for b.Loop() {
					check(b, w.Write(batch))
				}
				b.ReportMetric(float64(b.N*batch.Rows)/1e6/b.Elapsed().Seconds(), "Mrows/s")
			})
		}
	}
}
