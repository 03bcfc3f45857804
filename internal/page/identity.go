package page

import (
	"cmp"

	"github.com/riffle-go/riffle/internal/jsonscan"
)

// An Identifier says how the items of a list are known again.
type Identifier struct {
	UniqueBy jsonscan.Member // the member that labels an item, or nil
	ReadsID  bool            // without UniqueBy, the "id" member labels an item
	ByLabel  bool            // an item's ID is its Label, if it has one
}

// Append appends an Item without a time for each record of one page.
func (r Identifier) Append(items []Item, records [][]byte) []Item {
	var kind jsonscan.Member
	if r.UniqueBy == nil && r.ReadsID && len(records) > 0 {
		kind = kindMember(records[0])
	}
	for _, raw := range records {
		item := Item{Raw: raw, Sum: Hash(raw), Rank: NoRank}
		switch {
		case r.UniqueBy != nil:
			item.Label = label(r.UniqueBy.In(raw))
		case r.ReadsID:
			item.Label = label(IDMember(raw))
			if item.Label != 0 && kind != nil {
				item.Label = max(item.Label^label(kind.In(raw)), 1)
			}
		}
		item.ID = item.Sum
		if r.ByLabel {
			item.ID = cmp.Or(item.Label, item.Sum)
		}
		items = append(items, item)
	}
	return items
}

// SetAliases gives each item its Alias, once the items have their ranks. Neighbours with
// the same label and time get none, since only their bytes tell them apart.
func SetAliases(items []Item) {
	ties := 0 // where the items with the present time begin
	for i := range items {
		items[i].Alias = Alias(items[i].Label, items[i].Rank)
		if items[i].Rank != items[ties].Rank {
			dropSharedAliases(items[ties:i])
			ties = i
		}
	}
	dropSharedAliases(items[ties:])
}

func dropSharedAliases(ties []Item) {
	if len(ties) < 2 {
		return
	}
	counts := make(map[uint64]int, len(ties))
	for i := range ties {
		counts[ties[i].Alias]++
	}
	for i := range ties {
		if counts[ties[i].Alias] > 1 {
			ties[i].Alias = 0
		}
	}
}

// IdentifyVersions makes each version of a record an item of its own, since the next
// version may stand somewhere else in the list.
func IdentifyVersions(items []Item) {
	for i := range items {
		if item := &items[i]; item.ID != item.Sum {
			item.ID = cmp.Or(item.Alias, item.Sum)
		}
	}
}

// Identify returns the hash of a record's "id" member, or else of its bytes.
func Identify(record []byte) uint64 { return cmp.Or(label(IDMember(record)), Hash(record)) }

// IDMember returns a record's "id" member, which by custom identifies it.
func IDMember(record []byte) []byte { return jsonscan.Member{"id"}.In(record) }

// kindMember returns the member that names a record's type, or nil. In a list of several
// types, an id is often unique only within its type.
func kindMember(record []byte) jsonscan.Member {
	for _, name := range []string{"type", "kind", "object", "__typename"} {
		if member := (jsonscan.Member{name}); jsonscan.Kind(member.In(record)) == '"' {
			return member
		}
	}
	return nil
}

// label returns the hash of an ID, or 0 if there is none.
func label(id []byte) uint64 {
	if jsonscan.Blank(id) {
		return 0
	}
	return Hash(id)
}
