package server

import "github.com/ncfwd/ncfwd/mgmt"

type action struct {
	privilege string
	run       func(done func(error))
}

// AddAction serves a further command under /localhost/nfd, such as "ncfwd/reload",
// to those who may command the module that privilege names. It takes no parameters.
// run calls done once, under the router's lock. An error reaches the client as
// status 409, or as it is if it is a *mgmt.Response.
func (s *Server) AddAction(name mgmt.Verb, privilege string, run func(done func(error))) {
	if s.actions == nil {
		s.actions = map[mgmt.Verb]*action{}
	}
	s.actions[name] = &action{privilege, run}
}

func (s *Server) onAction(r *request, a *action) {
	s.onCommand(r, a.privilege, verb{run: func(_ *Server, c command) {
		a.run(func(err error) {
			if err == nil {
				c.succeed(mgmt.Parameters{})
				return
			}
			refusal := refusalOf(err, mgmt.StatusConflict)
			c.refuse(refusal.Code, refusal.Text)
		})
	}})
}
