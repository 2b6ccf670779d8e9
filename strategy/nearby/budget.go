package nearby

import "slices"

// A budget is the memory for the directories and the sketches of all prefixes on one
// router, half for each kind.
type budget struct {
	users   []*nearby
	setting int64 // the largest of theirs; 0 follows the store
	records int   // in their directories, about other routers
}

// joinBudget shares the budget of the router's other prefixes, if there are any.
func (s *nearby) joinBudget() {
	s.budget = &budget{}
	for other := range s.env.Siblings() {
		if other, ok := other.(*nearby); ok {
			s.budget = other.budget
			break
		}
	}
	s.budget.setUsers(append(s.budget.users, s))
}

func (s *nearby) leaveBudget() {
	s.budget.records -= s.directory.foreign()
	s.budget.setUsers(slices.DeleteFunc(s.budget.users, func(user *nearby) bool { return user == s }))
}

func (b *budget) setUsers(users []*nearby) {
	b.users, b.setting = users, 0
	for _, user := range users {
		b.setting = max(b.setting, user.memory)
	}
}

func (b *budget) half() int {
	const least, most, typicalPacket = 2 << 20, 1 << 30, 1 << 10
	total, limits := b.setting, b.users[0].env.Shelf().Limits()
	switch {
	case total != 0:
	case limits.Bytes != 0:
		total = max(limits.Bytes/10, least)
	default:
		total = max(int64(limits.Packets)*typicalPacket/10, least)
	}
	return int(min(total, most) / 2)
}

// spareRecords returns how many more records fit.
func (b *budget) spareRecords() int { return b.half()/entrySize - b.records }

// recordsFor returns how many records a prefix may have: all that the others leave,
// and at least an equal part.
func (b *budget) recordsFor(s *nearby) int {
	return max(b.spareRecords()+s.directory.foreign(), b.half()/entrySize/len(b.users))
}

// divideSketches gives each prefix a part that follows its part of the store.
func (b *budget) divideSketches() {
	held := 0
	for _, user := range b.users {
		held += user.env.Shelf().Len()
	}
	least := 1 + held/8/len(b.users) // So that a prefix can make a start.
	for _, user := range b.users {
		part := float64(user.env.Shelf().Len()+least) / float64(held+least*len(b.users))
		user.sketch.resize(int(user.traffic.slots), int(part*float64(b.half())), user.env.Seed())
	}
}
