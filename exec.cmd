@rem Windows has no exec, with which `npm start` hands signals on. This just runs the command.
@%*
