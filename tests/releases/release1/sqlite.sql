BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0001');
CREATE TABLE documents (
	job_seq INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	body TEXT NOT NULL, 
	CONSTRAINT pk_documents PRIMARY KEY (job_seq, name), 
	CONSTRAINT fk_documents_job_seq FOREIGN KEY(job_seq) REFERENCES jobs (seq) ON DELETE CASCADE
);
INSERT INTO "documents" VALUES(1,'request','{"problem":{"name":"S\u00fcd","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5}}');
INSERT INTO "documents" VALUES(1,'result','{"status":"optimal","name":"Süd","units":{"power":"kW","currency":"EUR","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":119.4,"lower_bound":119.39999999999998,"gap":2.3803776742381914e-16,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":119.4,"emissions":{"co2":94.3},"cost_by_source":{"fuel":27.0,"starts":0.0,"renewables":0.0,"grid":42.4,"storage":0.0,"emissions":0.0,"unserved":50.0},"energy":{"engine":90.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":156.5,"unserved":10.0},"utilisation":{"engine":0.375}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,60.0,30.0]},"running":{"engine":[false,false,true,true]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[54.0,47.5,55.0,0.0],"storage":{"battery":{"power":[-10.0,0.0,10.0,0.0],"soc":[1.0,1.0,0.5,0.5]}},"flexible_loads":{"van":[4.0,2.0,0.0,0.0]},"unserved":[0.0,0.0,10.0,0.0],"losses":[0.0,0.0,0.0,0.0],"cost":[5.4,9.5,95.5,9.0],"emissions":{"co2":[10.8,9.5,53.0,21.0]},"marginal_price":[0.1,0.2,5.0,0.3]},"final_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":30.0,"initial_hours":2.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":317666001,"iterations":3,"evaluations":6,"seconds":0.02322575199991661,"stop_reason":"converged"},"max_violation":0.0,"warnings":["10 kWh of demand is shed, in 1 of 4 steps, first in step 2."],"front":null,"compromise":null,"risk":null}');
INSERT INTO "documents" VALUES(2,'request','{"problem":{"name":"next","units":{"power":"kW","currency":"EUR"},"start":null,"timezone":null,"demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5,"step_minutes":7.5,"initial_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":30.0,"initial_hours":2.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}}},"solver":{"algorithm":"woa","population":10,"iterations":3}}');
INSERT INTO "documents" VALUES(3,'request','{"problem":{"demand":[20,70],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]}}');
INSERT INTO "documents" VALUES(4,'request','{"problem":{"name":"S\u00fcd","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5},"objective":{"kind":"pareto","points":2}}');
INSERT INTO "documents" VALUES(4,'front/0','{"cost":119.4,"emission":94.3,"totals":{"cost":119.4,"emissions":{"co2":94.3},"cost_by_source":{"fuel":27.0,"starts":0.0,"renewables":0.0,"grid":42.4,"storage":0.0,"emissions":0.0,"unserved":50.0},"energy":{"engine":90.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":156.5,"unserved":10.0},"utilisation":{"engine":0.375}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,60.0,30.0]},"running":{"engine":[false,false,true,true]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[54.0,47.5,55.0,0.0],"storage":{"battery":{"power":[-10.0,0.0,10.0,0.0],"soc":[1.0,1.0,0.5,0.5]}},"flexible_loads":{"van":[4.0,2.0,0.0,0.0]},"unserved":[0.0,0.0,10.0,0.0],"losses":[0.0,0.0,0.0,0.0],"cost":[5.4,9.5,95.5,9.0],"emissions":{"co2":[10.8,9.5,53.0,21.0]},"marginal_price":null}}');
INSERT INTO "documents" VALUES(4,'front/1','{"cost":1282.5,"emission":0.0,"totals":{"cost":1282.5,"emissions":{"co2":0.0},"cost_by_source":{"fuel":0.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":1282.5},"energy":{"engine":0.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":0.0,"unserved":256.5},"utilisation":{"engine":0.0}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,0.0,0.0]},"running":{"engine":[false,false,false,false]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[0.0,0.0,0.0,0.0],"storage":{"battery":{"power":[0.0,0.0,0.0,0.0],"soc":[0.5,0.5,0.5,0.5]}},"flexible_loads":{"van":[0.0,4.0,2.0,0.0]},"unserved":[40.0,49.5,137.0,30.0],"losses":[0.0,0.0,0.0,0.0],"cost":[200.0,247.5,685.0,150.0],"emissions":{"co2":[0.0,0.0,0.0,0.0]},"marginal_price":null}}');
INSERT INTO "documents" VALUES(4,'result','{"status":"optimal","name":"Süd","units":{"power":"kW","currency":"EUR","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"pareto","value":119.4,"lower_bound":119.4,"gap":0.0,"penalty_factors":null,"extremes":{"cost_min":119.4,"cost_max":1282.5,"emission_min":0.0,"emission_max":94.3},"cpi":null,"epi":null,"hypervolume":0.0},"totals":{"cost":119.4,"emissions":{"co2":94.3},"cost_by_source":{"fuel":27.0,"starts":0.0,"renewables":0.0,"grid":42.4,"storage":0.0,"emissions":0.0,"unserved":50.0},"energy":{"engine":90.0,"pv":10.0,"battery":0.0,"van":6.0,"grid":156.5,"unserved":10.0},"utilisation":{"engine":0.375}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,140.0,30.0],"generators":{"engine":[0.0,0.0,60.0,30.0]},"running":{"engine":[false,false,true,true]},"renewables":{"pv":[0.0,5.0,5.0,0.0]},"grid":[54.0,47.5,55.0,0.0],"storage":{"battery":{"power":[-10.0,0.0,10.0,0.0],"soc":[1.0,1.0,0.5,0.5]}},"flexible_loads":{"van":[4.0,2.0,0.0,0.0]},"unserved":[0.0,0.0,10.0,0.0],"losses":[0.0,0.0,0.0,0.0],"cost":[5.4,9.5,95.5,9.0],"emissions":{"co2":[10.8,9.5,53.0,21.0]},"marginal_price":null},"final_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":30.0,"initial_hours":2.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":1054618636,"iterations":1,"evaluations":2,"seconds":0.08259934500006239,"stop_reason":"converged"},"max_violation":0.0,"warnings":["10 kWh of demand is shed, in 1 of 4 steps, first in step 2."],"front":[{"cost":119.4,"emission":94.3},{"cost":1282.5,"emission":0.0}],"compromise":0,"risk":null}');
INSERT INTO "documents" VALUES(5,'request','{"problem":{"demand":[20],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]},"solvers":["auto"],"trials":2}');
INSERT INTO "documents" VALUES(6,'request','{"solver":{"algorithm":"auto","seed":1}}');
INSERT INTO "documents" VALUES(7,'request','{"solver":{"algorithm":"auto","seed":2}}');
INSERT INTO "documents" VALUES(6,'result','{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":6.0,"lower_bound":6.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":6.0,"emissions":{},"cost_by_source":{"fuel":6.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":20.0},"utilisation":{"engine":0.3333333333333333}},"schedule":{"timestamps":null,"demand":[20.0],"generators":{"engine":[20.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[6.0],"emissions":{},"marginal_price":[0.3]},"final_state":{"start":null,"generators":{"engine":{"initial_output":20.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":1,"iterations":1,"evaluations":1,"seconds":0.0025944149999759247,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"front":null,"compromise":null,"risk":null}');
INSERT INTO "documents" VALUES(6,'trial','{"value":6.0,"lower_bound":6.0,"seconds":0.0025944149999759247,"evaluations":1,"timed_out":false,"curve":[[1,6.0],[1,6.0]],"failure":null}');
INSERT INTO "documents" VALUES(7,'result','{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":6.0,"lower_bound":6.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":6.0,"emissions":{},"cost_by_source":{"fuel":6.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":20.0},"utilisation":{"engine":0.3333333333333333}},"schedule":{"timestamps":null,"demand":[20.0],"generators":{"engine":[20.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[6.0],"emissions":{},"marginal_price":[0.3]},"final_state":{"start":null,"generators":{"engine":{"initial_output":20.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":2,"iterations":1,"evaluations":1,"seconds":0.002344626999956745,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"front":null,"compromise":null,"risk":null}');
INSERT INTO "documents" VALUES(7,'trial','{"value":6.0,"lower_bound":6.0,"seconds":0.002344626999956745,"evaluations":1,"timed_out":false,"curve":[[1,6.0],[1,6.0]],"failure":null}');
INSERT INTO "documents" VALUES(5,'result','{"name":null,"kind":"cost","measure":"objective","seeds":[1,2],"lower_bound":6.0,"solvers":[{"algorithm":"auto","label":"auto","values":[6.0,6.0],"best":6.0,"mean":6.0,"median":6.0,"worst":6.0,"std":0.0,"hits":2,"optimal":2,"best_gap":0.0,"mean_gap":0.0,"seconds":0.002469520999966335,"evaluations":1.0,"failures":0,"curve":[{"evaluations":1,"best":6.0}]}],"anova":{"f":null,"p":null},"wilcoxon":[],"warnings":[]}');
INSERT INTO "documents" VALUES(8,'request','{"problem":{"demand":[30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]}}');
INSERT INTO "documents" VALUES(8,'result','{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"objective":{"kind":"cost","value":9.0,"lower_bound":9.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":9.0,"emissions":{},"cost_by_source":{"fuel":9.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":30.0},"utilisation":{"engine":0.5}},"schedule":{"timestamps":null,"demand":[30.0],"generators":{"engine":[30.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[9.0],"emissions":{},"marginal_price":[0.3]},"final_state":{"start":null,"generators":{"engine":{"initial_output":30.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":408208547,"iterations":1,"evaluations":1,"seconds":0.002486813000132315,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"front":null,"compromise":null,"risk":null}');
INSERT INTO "documents" VALUES(9,'request','{"problem":{"name":"running","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5},"solver":{"algorithm":"woa","population":4000,"iterations":1000000,"time_limit_seconds":1}}');
INSERT INTO "documents" VALUES(10,'request','{"problem":{"name":"queued","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5}}');
INSERT INTO "documents" VALUES(11,'request','{"problem":{"name":"cancelled","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","timezone":"Europe/Berlin","demand":[40.0,50.5,140,30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}},"commitment":{"initial_hours":-2}}],"renewables":[{"name":"pv","forecast":[0,5,5,0]}],"grid":{"import_price":[0.1,0.2,0.5,0.4],"import_limit":55,"emissions":{"co2":0.2}},"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"emission_caps":{"co2":500},"unserved_energy_cost":5}}');
CREATE TABLE jobs (
	seq INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	id TEXT NOT NULL, 
	study_seq INTEGER, 
	client TEXT NOT NULL, 
	kind TEXT NOT NULL, 
	status TEXT NOT NULL, 
	objective TEXT NOT NULL, 
	name TEXT, 
	algorithm TEXT, 
	idempotency_key TEXT, 
	fingerprint TEXT, 
	token TEXT, 
	worker TEXT, 
	error TEXT, 
	turn INTEGER NOT NULL, 
	attempts INTEGER NOT NULL, 
	seed BIGINT, 
	time_limit DOUBLE NOT NULL, 
	progress DOUBLE NOT NULL, 
	created_at DOUBLE NOT NULL, 
	lease_until DOUBLE, 
	deadline DOUBLE, 
	started_at DOUBLE, 
	finished_at DOUBLE, 
	CONSTRAINT uq_jobs_client_idempotency_key UNIQUE (client, idempotency_key), 
	CONSTRAINT uq_jobs_id UNIQUE (id), 
	CONSTRAINT fk_jobs_study_seq FOREIGN KEY(study_seq) REFERENCES jobs (seq) ON DELETE CASCADE
);
INSERT INTO "jobs" VALUES(1,'6f33a298d3b247c78e038b6b3ad072c8',NULL,'north','job','succeeded','cost','Süd','auto','plan','ffa97fe0bbd03cfd04063744f1ba33aa9f116aadea0aeedc95628d9d7f69b601','d2957fbfc2b14e6e81d9694d65e47e2a','plant:42f646703164',NULL,0,1,317666001,30.0,1.0,1.79793859262697982787e+09,1.79793859563599205011e+09,1.79793868263599205016e+09,1.79793859263599205017e+09,1.79793859266500020022e+09);
INSERT INTO "jobs" VALUES(2,'7b1f36859da04a89ae426649857417a6',NULL,'north','job','failed','cost','next','woa',NULL,NULL,'026a111402ac47989af5e33ae75eb510','plant:42f646703164','{"code":"infeasible","message":"Every step can be met, but van cannot be served in full; 4 kWh is missing at the end. Lower the energy of van, widen its p_max window, or add supply within it.","diagnosis":{"step":null,"timestamp":null,"kind":"flexible_load","amount":4.0,"limits":["van: energy 6 kWh","van: its p_max admits 2 kWh"],"remedies":["Lower the energy of van, widen its p_max window, or add supply within it"]}}',0,1,1858954295,30.0,1.0,1.79793859275999069217e+09,1.7979385957630081177e+09,1.79793868276300811766e+09,1.79793859276300811763e+09,1.79793859279101037986e+09);
INSERT INTO "jobs" VALUES(3,'2e71eca4ebbc46478ba2a849cbb2705a',NULL,'north','job','failed','cost',NULL,'auto',NULL,NULL,'fce96d7a97f44e9e855d4d09f725b1b6','plant:42f646703164','{"code":"infeasible","message":"Step 1 cannot be met: there is a shortfall of 10 MW. Set unserved_energy_cost to allow load shedding.","diagnosis":{"step":1,"timestamp":null,"kind":"shortfall","amount":10.0,"limits":["engine: p_max 60 MW"],"remedies":["Set unserved_energy_cost to allow load shedding","Add 10 MW of supply in this step, or lower demand by as much"]}}',0,1,782057494,30.0,1.0,1.79793859279700517653e+09,1.7979385957990169525e+09,1.79793868279901695246e+09,1.79793859279901695256e+09,1.79793859280899477005e+09);
INSERT INTO "jobs" VALUES(4,'fee21fb901a547248e71a3228e3d173f',NULL,'north','job','succeeded','pareto','Süd','auto',NULL,NULL,'11d41a7364764e17a57101675bca4092','plant:42f646703164',NULL,0,1,1054618636,30.0,1.0,1.79793859281599521641e+09,1.79793859581901264185e+09,1.7979386828190126419e+09,1.79793859281901264191e+09,1.79793859290398502347e+09);
INSERT INTO "jobs" VALUES(5,'83b146385d6e495897c9208db5f7fbb8',NULL,'north','study','succeeded','cost',NULL,NULL,NULL,NULL,'2b984729c2d443ccbeb2d9c9ca29804c','plant:42f646703164',NULL,0,1,NULL,600.0,1.0,1.79793859292100381848e+09,1.79793859594401693336e+09,1.79793925294401693345e+09,1.79793859292699837685e+09,1.79793859295001173023e+09);
INSERT INTO "jobs" VALUES(6,'15b02f4cba04428fbe701d8dabc0a592',5,'north','trial','succeeded','cost',NULL,'auto',NULL,NULL,'42b44b8ccb92405b82faa1ad6a1caf49','plant:42f646703164',NULL,1,1,1,30.0,1.0,1.79793859292200946804e+09,1.79793859592498683928e+09,1.79793868292498683933e+09,1.7979385929249868393e+09,1.79793859293299317361e+09);
INSERT INTO "jobs" VALUES(7,'4db69b1e4d244ffd94e2a322fbb492cc',5,'north','trial','succeeded','cost',NULL,'auto',NULL,NULL,'5ae69b4d92764fceb41eb43b6c23b3ec','plant:42f646703164',NULL,2,1,2,30.0,1.0,1.79793859292200946804e+09,1.79793859593601059918e+09,1.79793868293601059914e+09,1.79793859293601059915e+09,1.79793859293999385836e+09);
INSERT INTO "jobs" VALUES(8,'5d76e1d1d0024ab9a288b23fbebd3733',NULL,'south','job','succeeded','cost',NULL,'auto',NULL,NULL,'708129a9ef6e4df3bf2b9192c3d7e145','plant:42f646703164',NULL,0,1,408208547,30.0,1.0,1.7979385929560065269e+09,1.79793859595801830287e+09,1.79793868295801830296e+09,1.79793859295801830297e+09,1.79793859296300697321e+09);
INSERT INTO "jobs" VALUES(9,'b4b7da5b641146c7b06dbc8f97b0661f',NULL,'north','job','running','cost','running','woa',NULL,NULL,'e5c57411ed2b431ca0dbd7726de148fc','plant:42f646703164',NULL,0,1,1867489696,1.0,0.0,1.79793859296799612046e+09,1.79793859597000765804e+09,1.79793865397000765795e+09,1.79793859297000765797e+09,NULL);
INSERT INTO "jobs" VALUES(10,'10d94fe93f5c48c4ad70c34889c27bea',NULL,'north','job','queued','cost','queued','auto',NULL,NULL,NULL,NULL,NULL,0,0,1507671474,30.0,0.0,1.79793859309098863607e+09,NULL,NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(11,'829be93857a04c5087cede3894af8019',NULL,'north','job','cancelled','cost','cancelled','auto',NULL,NULL,NULL,NULL,NULL,0,0,1062096953,30.0,0.0,1.79793859309501194952e+09,NULL,NULL,NULL,1.79793859310100674628e+09);
CREATE TABLE outbox (
	job_seq INTEGER NOT NULL, 
	url TEXT NOT NULL, 
	attempts INTEGER NOT NULL, 
	not_before DOUBLE NOT NULL, 
	CONSTRAINT pk_outbox PRIMARY KEY (job_seq), 
	CONSTRAINT fk_outbox_job_seq FOREIGN KEY(job_seq) REFERENCES jobs (seq) ON DELETE CASCADE
);
CREATE TABLE tallies (
	name TEXT NOT NULL, 
	label TEXT NOT NULL, 
	shard INTEGER NOT NULL, 
	amount DOUBLE NOT NULL, 
	CONSTRAINT pk_tallies PRIMARY KEY (name, label, shard)
);
INSERT INTO "tallies" VALUES('ended','succeeded',3,6.0);
INSERT INTO "tallies" VALUES('gap','1e-06',3,5.0);
INSERT INTO "tallies" VALUES('gap','sum',3,2.38037767423819136619e-16);
INSERT INTO "tallies" VALUES('seconds','0.03',3,2.0);
INSERT INTO "tallies" VALUES('seconds','sum',3,1.47275863000004392233e-01);
INSERT INTO "tallies" VALUES('ended','infeasible',3,2.0);
INSERT INTO "tallies" VALUES('seconds','0.01',3,4.0);
INSERT INTO "tallies" VALUES('seconds','0.1',3,1.0);
INSERT INTO "tallies" VALUES('ended','cancelled',15,1.0);
CREATE TABLE traces (
	job_seq INTEGER NOT NULL, 
	first_iteration BIGINT NOT NULL, 
	last_iteration BIGINT NOT NULL, 
	points TEXT NOT NULL, 
	CONSTRAINT pk_traces PRIMARY KEY (job_seq, first_iteration), 
	CONSTRAINT fk_traces_job_seq FOREIGN KEY(job_seq) REFERENCES jobs (seq) ON DELETE CASCADE
);
INSERT INTO "traces" VALUES(1,1,3,'[{"iteration":1,"best":119.4,"evaluations":2,"seconds":0.013422449000017878,"stage":"mixed-integer","bound":null},{"iteration":2,"best":119.4,"evaluations":4,"seconds":0.015433669999993072,"stage":"mixed-integer","bound":null},{"iteration":3,"best":119.4,"evaluations":6,"seconds":0.01859520900006828,"stage":"mixed-integer","bound":119.39999999999998}]');
INSERT INTO "traces" VALUES(4,1,1,'[{"iteration":1,"best":0.0,"evaluations":2,"seconds":0.062253684000097564,"stage":"front","bound":null}]');
INSERT INTO "traces" VALUES(6,1,1,'[{"iteration":1,"best":6.0,"evaluations":1,"seconds":0.002017472999796155,"stage":"convex","bound":6.0}]');
INSERT INTO "traces" VALUES(7,1,1,'[{"iteration":1,"best":6.0,"evaluations":1,"seconds":0.001810564999914277,"stage":"convex","bound":6.0}]');
INSERT INTO "traces" VALUES(8,1,1,'[{"iteration":1,"best":9.0,"evaluations":1,"seconds":0.0018903150000824098,"stage":"convex","bound":9.0}]');
CREATE TABLE workers (
	id TEXT NOT NULL, 
	ready BOOLEAN NOT NULL, 
	alive_until DOUBLE NOT NULL, 
	CONSTRAINT pk_workers PRIMARY KEY (id)
);
INSERT INTO "workers" VALUES('plant:42f646703164',1,1.79793859557101559643e+09);
CREATE INDEX ix_jobs_status_turn_seq ON jobs (status, turn, seq);
CREATE INDEX ix_jobs_client_kind_seq ON jobs (client, kind, seq);
CREATE INDEX ix_jobs_client_kind_status_seq ON jobs (client, kind, status, seq);
CREATE INDEX ix_jobs_study_seq_status ON jobs (study_seq, status);
CREATE INDEX ix_jobs_finished_at ON jobs (finished_at);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('jobs',11);
COMMIT;
