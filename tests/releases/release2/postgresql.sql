SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.alembic_version (
    version_num character varying(32) NOT NULL
);
CREATE TABLE public.documents (
    job_seq bigint NOT NULL,
    name text NOT NULL,
    body text NOT NULL
);
CREATE TABLE public.jobs (
    seq bigint NOT NULL,
    id text NOT NULL,
    study_seq bigint,
    client text NOT NULL,
    kind text NOT NULL,
    status text NOT NULL,
    objective text NOT NULL,
    name text,
    algorithm text,
    idempotency_key text,
    fingerprint text,
    token text,
    worker text,
    error text,
    turn integer NOT NULL,
    attempts integer NOT NULL,
    seed bigint,
    time_limit double precision NOT NULL,
    progress double precision NOT NULL,
    created_at double precision NOT NULL,
    lease_until double precision,
    deadline double precision,
    started_at double precision,
    finished_at double precision,
    site text,
    followed text,
    period text,
    figures text,
    starts_at double precision,
    ends_at double precision
);
CREATE SEQUENCE public.jobs_seq_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.jobs_seq_seq OWNED BY public.jobs.seq;
CREATE TABLE public.outbox (
    job_seq bigint NOT NULL,
    url text NOT NULL,
    attempts integer NOT NULL,
    not_before double precision NOT NULL
);
CREATE TABLE public.tallies (
    name text NOT NULL,
    label text NOT NULL,
    shard integer NOT NULL,
    amount double precision NOT NULL
);
CREATE TABLE public.traces (
    job_seq bigint NOT NULL,
    first_iteration bigint NOT NULL,
    last_iteration bigint NOT NULL,
    points text NOT NULL
);
CREATE TABLE public.workers (
    id text NOT NULL,
    ready boolean NOT NULL,
    alive_until double precision NOT NULL
);
ALTER TABLE ONLY public.jobs ALTER COLUMN seq SET DEFAULT nextval('public.jobs_seq_seq'::regclass);
INSERT INTO public.alembic_version VALUES ('0002');
INSERT INTO public.documents VALUES (1, 'request', '{"problem":{"name":"S\u00fcd","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T01:00:00+02:00","end":"2026-10-25T04:00:00+01:00","timezone":"Europe/Berlin","demand":{"start":"2026-10-25T01:00:00+02:00","step_minutes":60,"values":[40,50.5,70,30]},"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"commitment":{"initial_hours":-2}}],"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"grid":{"import_price":{"default":0.1,"bands":[{"from":"02:00","to":"03:00","value":0.5}]},"import_limit":55}},"site":"depot","baseline":true}');
INSERT INTO public.documents VALUES (1, 'result', '{"status":"optimal","name":"Süd","units":{"power":"kW","currency":"EUR","emission":"kg"},"step_minutes":60.0,"first_step_minutes":null,"objective":{"kind":"cost","value":39.75,"lower_bound":39.75,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":39.75,"emissions":{},"cost_by_source":{"fuel":30.15,"starts":0.0,"renewables":0.0,"grid":9.600000000000001,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":100.5,"battery":0.0,"van":6.0,"grid":96.0},"utilisation":{"engine":0.41875},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":["2026-10-25T01:00:00+02:00","2026-10-25T02:00:00+02:00","2026-10-25T02:00:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[40.0,50.5,70.0,30.0],"generators":{"engine":[0.0,40.5,60.0,0.0]},"running":{"engine":[false,true,true,false]},"renewables":{},"grid":[52.0,0.0,0.0,44.0],"storage":{"battery":{"power":[-10.0,10.0,10.0,-10.0],"soc":[1.0,0.5,0.0,0.5]}},"flexible_loads":{"van":[2.0,0.0,0.0,4.0]},"unserved":[0.0,0.0,0.0,0.0],"losses":[0.0,0.0,0.0,0.0],"cost":[5.2,12.15,18.0,4.4],"emissions":{},"marginal_price":[0.1,0.3,0.5,0.1],"spilled":[0.0,0.0,0.0,0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}},"final_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":0.0,"initial_hours":-1.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":1811481097,"iterations":1,"evaluations":2,"seconds":0.08951453899999251,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"misses":[],"baseline":{"cost":46.14999999999992,"emissions":{}},"network":null,"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (2, 'request', '{"problem":{"name":"S\u00fcd","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T02:30:00+01:00","end":"2026-10-25T04:00:00+01:00","timezone":"Europe/Berlin","demand":{"start":"2026-10-25T01:00:00+02:00","step_minutes":60,"values":[40,50.5,70,30]},"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"commitment":{"initial_hours":-2}}],"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"grid":{"import_price":{"default":0.1,"bands":[{"from":"02:00","to":"03:00","value":0.5}]},"import_limit":55},"followed_plan":{"engine":[60.0,0.0],"battery":[10.0,-10.0],"van":[0.0,4.0],"grid":[0.0,44.0]},"initial_state":{"start":"2026-10-25T02:30:00+01:00","generators":{"engine":{"initial_output":60.0,"initial_hours":1.5}},"storage":{"battery":{"soc_initial":0.25,"soc_final":0.5}},"flexible_loads":{"van":{"energy":4.0}},"emission_caps":{}}},"site":"depot"}');
INSERT INTO public.documents VALUES (2, 'result', '{"status":"optimal","name":"Süd","units":{"power":"kW","currency":"EUR","emission":"kg"},"step_minutes":60.0,"first_step_minutes":30.0,"objective":{"kind":"cost","value":13.4,"lower_bound":13.4,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":13.4,"emissions":{},"cost_by_source":{"fuel":9.0,"starts":0.0,"renewables":0.0,"grid":4.4,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":30.0,"battery":-5.0,"van":4.0,"grid":44.0},"utilisation":{"engine":0.3333333333333333},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":["2026-10-25T02:30:00+01:00","2026-10-25T03:00:00+01:00"],"demand":[70.0,30.0],"generators":{"engine":[60.0,0.0]},"running":{"engine":[true,false]},"renewables":{},"grid":[0.0,44.0],"storage":{"battery":{"power":[10.0,-10.0],"soc":[0.0,0.5]}},"flexible_loads":{"van":[0.0,4.0]},"unserved":[0.0,0.0],"losses":[0.0,0.0],"cost":[9.0,4.4],"emissions":{},"marginal_price":[0.5,0.1],"spilled":[0.0,0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}},"final_state":{"start":"2026-10-25T04:00:00+01:00","generators":{"engine":{"initial_output":0.0,"initial_hours":-1.0}},"storage":{"battery":{"soc_initial":0.5,"soc_final":null}},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":1010514800,"iterations":1,"evaluations":2,"seconds":0.07349707800017313,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"misses":[],"baseline":null,"network":null,"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (3, 'request', '{"problem":{"demand":[70],"buses":[{"name":"hill"}],"lines":[{"name":"link","from":"hill","to":"main","reactance":0.1,"limit":50}],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"bus":"hill"}],"best_effort":true}}');
INSERT INTO public.documents VALUES (3, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"first_step_minutes":null,"objective":{"kind":"cost","value":14.9999999999994,"lower_bound":14.9999999999994,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":14.9999999999994,"emissions":{},"cost_by_source":{"fuel":14.9999999999994,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":49.999999999998,"unserved":20.000000000001997},"utilisation":{"engine":0.8333333333333001},"consumption":{},"demand_charges":[],"buses":{"main":{"demand":70.0,"unserved":20.000000000001997,"spilled":0.0},"hill":{"demand":0.0,"unserved":0.0,"spilled":0.0}}},"schedule":{"timestamps":null,"demand":[70.0],"generators":{"engine":[49.999999999998]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[20.000000000001997],"losses":[0.0],"cost":[14.9999999999994],"emissions":{},"marginal_price":[null],"spilled":[0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{"link":[49.999999999998]},"buses":{"hill":{"demand":[0.0],"unserved":[0.0],"spilled":[0.0],"marginal_price":[0.3]}}},"final_state":{"start":null,"generators":{"engine":{"initial_output":49.999999999998,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":153110080,"iterations":1,"evaluations":1,"seconds":0.02228152600014255,"stop_reason":"converged"},"max_violation":0.0,"warnings":["Demand is not met: a shortfall of 20 MW in step 0."],"misses":[{"kind":"shortfall","name":null,"step":0,"amount":20.000000000001997}],"baseline":null,"network":{"bus":"main","assets":{"engine":"hill"},"byproducts":{},"converters":{},"lines":{"link":{"from":"hill","to":"main","limit":50.0}}},"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (4, 'request', '{"problem":{"demand":[20,70],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]}}');
INSERT INTO public.documents VALUES (5, 'request', '{"problem":{"demand":[50],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}}}],"grid":{"import_price":0.5}},"objective":{"kind":"pareto","points":2}}');
INSERT INTO public.documents VALUES (5, 'front/0', '{"cost":15.0,"emission":35.0,"totals":{"cost":15.0,"emissions":{"co2":35.0},"cost_by_source":{"fuel":15.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":50.0,"grid":0.0},"utilisation":{"engine":0.8333333333333334},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":null,"demand":[50.0],"generators":{"engine":[50.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[15.0],"emissions":{"co2":[35.0]},"marginal_price":null,"spilled":[0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}}}');
INSERT INTO public.documents VALUES (5, 'front/1', '{"cost":23.0,"emission":7.0,"totals":{"cost":23.0,"emissions":{"co2":7.0},"cost_by_source":{"fuel":3.0,"starts":0.0,"renewables":0.0,"grid":20.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":10.0,"grid":40.0},"utilisation":{"engine":0.16666666666666666},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":null,"demand":[50.0],"generators":{"engine":[10.0]},"running":{"engine":[true]},"renewables":{},"grid":[40.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[23.0],"emissions":{"co2":[7.0]},"marginal_price":null,"spilled":[0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}}}');
INSERT INTO public.documents VALUES (5, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"first_step_minutes":null,"objective":{"kind":"pareto","value":15.0,"lower_bound":15.0,"gap":0.0,"penalty_factors":null,"extremes":{"cost_min":15.0,"cost_max":23.0,"emission_min":7.0,"emission_max":35.0},"cpi":null,"epi":null,"hypervolume":0.0},"totals":{"cost":15.0,"emissions":{"co2":35.0},"cost_by_source":{"fuel":15.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":50.0,"grid":0.0},"utilisation":{"engine":0.8333333333333334},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":null,"demand":[50.0],"generators":{"engine":[50.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[15.0],"emissions":{"co2":[35.0]},"marginal_price":null,"spilled":[0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}},"final_state":{"start":null,"generators":{"engine":{"initial_output":50.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":120603219,"iterations":1,"evaluations":2,"seconds":0.059320250999917334,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"misses":[],"baseline":null,"network":null,"front":[{"cost":15.0,"emission":35.0},{"cost":23.0,"emission":7.0}],"compromise":0,"risk":null}');
INSERT INTO public.documents VALUES (6, 'request', '{"problem":{"demand":[50],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"emissions":{"co2":{"linear":0.7}}}],"grid":{"import_price":0.5}},"solvers":["auto"],"trials":2}');
INSERT INTO public.documents VALUES (7, 'request', '{"solver":{"algorithm":"auto","seed":1}}');
INSERT INTO public.documents VALUES (8, 'request', '{"solver":{"algorithm":"auto","seed":2}}');
INSERT INTO public.documents VALUES (7, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"first_step_minutes":null,"objective":{"kind":"cost","value":15.0,"lower_bound":15.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":15.0,"emissions":{"co2":35.0},"cost_by_source":{"fuel":15.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":50.0,"grid":0.0},"utilisation":{"engine":0.8333333333333334},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":null,"demand":[50.0],"generators":{"engine":[50.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[15.0],"emissions":{"co2":[35.0]},"marginal_price":[0.3],"spilled":[0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}},"final_state":{"start":null,"generators":{"engine":{"initial_output":50.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":1,"iterations":1,"evaluations":1,"seconds":0.012291186000084053,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"misses":[],"baseline":null,"network":null,"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (7, 'trial', '{"value":15.0,"lower_bound":15.0,"seconds":0.012291186000084053,"evaluations":1,"timed_out":false,"curve":[[1,15.0],[1,15.0]],"failure":null}');
INSERT INTO public.documents VALUES (8, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"first_step_minutes":null,"objective":{"kind":"cost","value":15.0,"lower_bound":15.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":15.0,"emissions":{"co2":35.0},"cost_by_source":{"fuel":15.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":50.0,"grid":0.0},"utilisation":{"engine":0.8333333333333334},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":null,"demand":[50.0],"generators":{"engine":[50.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[15.0],"emissions":{"co2":[35.0]},"marginal_price":[0.3],"spilled":[0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}},"final_state":{"start":null,"generators":{"engine":{"initial_output":50.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":2,"iterations":1,"evaluations":1,"seconds":0.01911075999987588,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"misses":[],"baseline":null,"network":null,"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (8, 'trial', '{"value":15.0,"lower_bound":15.0,"seconds":0.01911075999987588,"evaluations":1,"timed_out":false,"curve":[[1,15.0],[1,15.0]],"failure":null}');
INSERT INTO public.documents VALUES (6, 'result', '{"name":null,"kind":"cost","measure":"objective","lower_bound":15.0,"reference":15.0,"reference_proved":true,"solvers":[{"algorithm":"auto","label":"auto","values":[15.0,15.0],"best":15.0,"mean":15.0,"median":15.0,"worst":15.0,"std":0.0,"hits":2,"reference_hits":2,"optimal":2,"best_gap":0.0,"mean_gap":0.0,"seconds":0.015700972999979967,"evaluations":1.0,"failures":0,"curve":[{"evaluations":1,"best":15.0}]}],"anova":{"f":null,"p":null},"wilcoxon":[],"friedman":null,"targets":[{"label":"auto","points":[{"evaluations":1,"share":1.0}]}],"warnings":[],"seeds":[1,2],"negligible":1e-6,"problems":[]}');
INSERT INTO public.documents VALUES (9, 'request', '{"problem":{"demand":[30],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]},"site":"depot"}');
INSERT INTO public.documents VALUES (10, 'request', '{"problem":{"name":"running","demand":[20],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]}}');
INSERT INTO public.documents VALUES (9, 'result', '{"status":"optimal","name":null,"units":{"power":"MW","currency":"USD","emission":"kg"},"step_minutes":60.0,"first_step_minutes":null,"objective":{"kind":"cost","value":9.0,"lower_bound":9.0,"gap":0.0,"penalty_factors":null,"extremes":null,"cpi":null,"epi":null,"hypervolume":null},"totals":{"cost":9.0,"emissions":{},"cost_by_source":{"fuel":9.0,"starts":0.0,"renewables":0.0,"grid":0.0,"storage":0.0,"emissions":0.0,"unserved":0.0},"energy":{"engine":30.0},"utilisation":{"engine":0.5},"consumption":{},"demand_charges":[],"buses":{}},"schedule":{"timestamps":null,"demand":[30.0],"generators":{"engine":[30.0]},"running":{"engine":[true]},"renewables":{},"grid":[0.0],"storage":{},"flexible_loads":{},"unserved":[0.0],"losses":[0.0],"cost":[9.0],"emissions":{},"marginal_price":[0.3],"spilled":[0.0],"converters":{},"cogenerators":{},"byproducts":{},"consumption":{},"lines":{},"buses":{}},"final_state":{"start":null,"generators":{"engine":{"initial_output":30.0,"initial_hours":null}},"storage":{},"flexible_loads":{},"emission_caps":{}},"solver":{"algorithm":"exact","seed":424281911,"iterations":1,"evaluations":1,"seconds":0.027102414999944813,"stop_reason":"converged"},"max_violation":0.0,"warnings":[],"misses":[],"baseline":null,"network":null,"front":null,"compromise":null,"risk":null}');
INSERT INTO public.documents VALUES (11, 'request', '{"problem":{"name":"S\u00fcd","units":{"power":"kW","currency":"EUR"},"start":"2026-10-25T03:00:00+01:00","end":"2026-10-25T04:00:00+01:00","timezone":"Europe/Berlin","demand":{"start":"2026-10-25T01:00:00+02:00","step_minutes":60,"values":[40,50.5,70,30]},"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3},"commitment":{"initial_hours":-2}}],"storage":[{"name":"battery","capacity":20,"charge_limit":10,"discharge_limit":10,"soc_initial":0.5}],"flexible_loads":[{"name":"van","energy":6,"p_max":4}],"grid":{"import_price":{"default":0.1,"bands":[{"from":"02:00","to":"03:00","value":0.5}]},"import_limit":55},"followed_plan":{"engine":[0.0],"battery":[-10.0],"van":[4.0],"grid":[44.0]},"initial_state":{"start":"2026-10-25T03:00:00+01:00","generators":{"engine":{"initial_output":60.0,"initial_hours":2.0}},"storage":{"battery":{"soc_initial":0.0,"soc_final":0.5}},"flexible_loads":{"van":{"energy":4.0}},"emission_caps":{}}},"site":"yard"}');
INSERT INTO public.documents VALUES (12, 'request', '{"problem":{"name":"cancelled","demand":[20],"generators":[{"name":"engine","p_min":10.0,"p_max":60,"cost":{"linear":0.3}}]}}');
INSERT INTO public.jobs VALUES (1, '8d3e5f57b7b949bdb413397528ffda41', NULL, 'north', 'job', 'succeeded', 'cost', 'Süd', 'auto', 'plan', '0477c0cba4159d3df38db24f0e93fd68bf5e49b1d9ce33744fe5e8120f2650ba', '82838353dee347da8367a021fd2718a8', 'plant:29e5d0574d2f', NULL, 0, 1, 1811481097, 30, 1, 1798195706.360627, 1798195711.38906, 1798195796.38906, 1798195706.38906, 1798195706.640379, 'depot', NULL, '{"start": "2026-10-25T01:00:00+02:00", "end": "2026-10-25T04:00:00+01:00", "timezone": "Europe/Berlin", "steps": 4}', '{"cost": 39.75, "currency": "EUR", "misses": 0, "unserved": 0.0}', 1792882800, 1792897200);
INSERT INTO public.jobs VALUES (2, '825cf13fd8cf4deab0b977a0f3fc0708', NULL, 'north', 'job', 'succeeded', 'cost', 'Süd', 'auto', NULL, NULL, 'f19671259d3849459d1097f4e7783de4', 'plant:29e5d0574d2f', NULL, 0, 1, 1010514800, 30, 1, 1798195706.726671, 1798195711.74092, 1798195796.74092, 1798195706.74092, 1798195706.836824, 'depot', '8d3e5f57b7b949bdb413397528ffda41', '{"start": "2026-10-25T02:30:00+01:00", "end": "2026-10-25T04:00:00+01:00", "timezone": "Europe/Berlin", "steps": 2}', '{"cost": 13.4, "currency": "EUR", "misses": 0, "unserved": 0.0}', 1792891800, 1792897200);
INSERT INTO public.jobs VALUES (3, 'edd5fe99c1144b7a826af1a9f0e5463b', NULL, 'north', 'job', 'succeeded', 'cost', NULL, 'auto', NULL, NULL, '68a935d22c5048da938a57f35f2559eb', 'plant:29e5d0574d2f', NULL, 0, 1, 153110080, 30, 1, 1798195707.195248, 1798195712.208657, 1798195797.208657, 1798195707.208657, 1798195707.568255, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', '{"cost": 14.9999999999994, "currency": "USD", "misses": 1, "unserved": 20.000000000001997}', NULL, NULL);
INSERT INTO public.jobs VALUES (4, 'b1edfc1689c34e5085e399005fcaf632', NULL, 'north', 'job', 'failed', 'cost', NULL, 'auto', NULL, NULL, '76ee362477b64a0baa28eb543d3fff23', 'plant:29e5d0574d2f', '{"code":"infeasible","message":"Step 1 cannot be met: there is a shortfall of 10 MW. Set unserved_energy_cost, say to 10,000, to allow load shedding.","diagnosis":{"step":1,"timestamp":null,"kind":"shortfall","amount":10.0,"limits":["engine: p_max 60 MW"],"remedies":["Set unserved_energy_cost, say to 10,000, to allow load shedding","Lower demand by up to 10 MW, or add as much supply","Set best_effort to true, for the plan that misses least"],"misses":[{"kind":"shortfall","name":null,"step":1,"amount":10.0}],"fixes":[{"description":"Set unserved_energy_cost, say to 10,000, to allow load shedding","patch":[{"op":"add","path":"/problem/unserved_energy_cost","value":10000.0}]},{"description":"Lower demand by up to 10 MW, or add as much supply","patch":[{"op":"add","path":"/problem/demand","value":[20.0,60.0]}]},{"description":"Set best_effort to true, for the plan that misses least","patch":[{"op":"add","path":"/problem/best_effort","value":true}]}]}}', 0, 1, 942807773, 30, 1, 1798195707.658002, 1798195712.666585, 1798195797.666585, 1798195707.666585, 1798195707.815381, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 2}', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (5, '9092f385c61d45038d6f92cb5098c29f', NULL, 'north', 'job', 'succeeded', 'pareto', NULL, 'auto', NULL, NULL, 'cfc28e2b24164f77a2454ed9c5561f64', 'plant:29e5d0574d2f', NULL, 0, 1, 120603219, 30, 1, 1798195707.851461, 1798195712.857966, 1798195797.857966, 1798195707.857966, 1798195707.929382, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', '{"cost": 15.0, "currency": "USD", "misses": 0, "unserved": 0.0}', NULL, NULL);
INSERT INTO public.jobs VALUES (12, 'b35fb77779af495b9d5ccac4e63c4e5e', NULL, 'north', 'job', 'cancelled', 'cost', 'cancelled', 'auto', NULL, NULL, NULL, NULL, NULL, 0, 0, 654616696, 30, 0, 1798195708.400945, NULL, NULL, NULL, 1798195708.41929, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (7, '6045570f49624eeface4ea4fc143ab7f', 6, 'north', 'trial', 'succeeded', 'cost', NULL, 'auto', NULL, NULL, 'ff7cec25841d4a2e9fd81b11ecadc821', 'plant:29e5d0574d2f', NULL, 1, 1, 1, 30, 1, 1798195708.002475, 1798195713.018025, 1798195798.018025, 1798195708.018025, 1798195708.054845, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', '{"cost": 15.0, "currency": "USD", "misses": 0, "unserved": 0.0}', NULL, NULL);
INSERT INTO public.jobs VALUES (8, 'a633316497a04ea5a982baa0d64a9b7e', 6, 'north', 'trial', 'succeeded', 'cost', NULL, 'auto', NULL, NULL, '18a026c108fb48c28c227a22e39070be', 'plant:29e5d0574d2f', NULL, 2, 1, 2, 30, 1, 1798195708.002475, 1798195713.067407, 1798195798.067407, 1798195708.067407, 1798195708.0985, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', '{"cost": 15.0, "currency": "USD", "misses": 0, "unserved": 0.0}', NULL, NULL);
INSERT INTO public.jobs VALUES (6, 'a0517b1232b9404cb33beb8b5be6144b', NULL, 'north', 'study', 'succeeded', 'cost', NULL, NULL, NULL, NULL, 'a2e9ec63c06b47bf94ecfacca3d52aea', 'plant:29e5d0574d2f', NULL, 0, 1, NULL, 600, 1, 1798195707.999247, 1798195713.110294, 1798196368.110294, 1798195708.036219, 1798195708.166684, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', NULL, NULL, NULL);
INSERT INTO public.jobs VALUES (9, '38faf86b445248b4af655e04fbd78f1c', NULL, 'south', 'job', 'succeeded', 'cost', NULL, 'auto', NULL, NULL, 'f96fe023248545c9bc36545ede24d7ca', 'plant:29e5d0574d2f', NULL, 0, 1, 424281911, 30, 1, 1798195708.255388, 1798195713.266207, 1798195798.266207, 1798195708.266207, 1798195708.302407, 'depot', NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', '{"cost": 9.0, "currency": "USD", "misses": 0, "unserved": 0.0}', NULL, NULL);
INSERT INTO public.jobs VALUES (11, '257cf94e7e0a4dd5be27786149a8b0ba', NULL, 'north', 'job', 'queued', 'cost', 'Süd', 'auto', NULL, NULL, NULL, NULL, NULL, 0, 0, 210156877, 30, 0, 1798195708.391855, NULL, NULL, NULL, NULL, 'yard', '825cf13fd8cf4deab0b977a0f3fc0708', '{"start": "2026-10-25T03:00:00+01:00", "end": "2026-10-25T04:00:00+01:00", "timezone": "Europe/Berlin", "steps": 1}', NULL, 1792893600, 1792897200);
INSERT INTO public.jobs VALUES (10, '979d848c5382451f9fb47feb1011c0ce', NULL, 'north', 'job', 'running', 'cost', 'running', 'auto', NULL, NULL, '8426604426be45b4b3270b4f12e3dace', 'plant:29e5d0574d2f', NULL, 0, 1, 58875195, 30, 0.0069, 1798195708.344453, 1798195713.571109, 1798195798.350605, 1798195708.350605, NULL, NULL, NULL, '{"start": null, "end": null, "timezone": null, "steps": 1}', NULL, NULL, NULL);
INSERT INTO public.tallies VALUES ('ended', 'infeasible', 14, 1);
INSERT INTO public.tallies VALUES ('seconds', '0.3', 14, 1);
INSERT INTO public.tallies VALUES ('seconds', '0.1', 14, 3);
INSERT INTO public.tallies VALUES ('ended', 'succeeded', 14, 8);
INSERT INTO public.tallies VALUES ('gap', '1e-06', 14, 7);
INSERT INTO public.tallies VALUES ('seconds', '0.03', 14, 4);
INSERT INTO public.tallies VALUES ('seconds', 'sum', 14, 0.44341099999996914);
INSERT INTO public.tallies VALUES ('ended', 'cancelled', 14, 1);
INSERT INTO public.traces VALUES (1, 1, 1, '[{"iteration":1,"best":39.75,"evaluations":2,"seconds":0.015994857000123375,"stage":"mixed-integer","bound":39.75}]');
INSERT INTO public.traces VALUES (2, 1, 1, '[{"iteration":1,"best":13.4,"evaluations":2,"seconds":0.02900861700004498,"stage":"mixed-integer","bound":13.4}]');
INSERT INTO public.traces VALUES (3, 1, 1, '[{"iteration":1,"best":14.9999999999994,"evaluations":1,"seconds":0.014682956000115155,"stage":"convex","bound":14.9999999999994}]');
INSERT INTO public.traces VALUES (5, 1, 1, '[{"iteration":1,"best":0.0,"evaluations":2,"seconds":0.036622820000047795,"stage":"front","bound":null}]');
INSERT INTO public.traces VALUES (7, 1, 1, '[{"iteration":1,"best":15.0,"evaluations":1,"seconds":0.010858854999924006,"stage":"convex","bound":15.0}]');
INSERT INTO public.traces VALUES (8, 1, 1, '[{"iteration":1,"best":15.0,"evaluations":1,"seconds":0.01525701399987156,"stage":"convex","bound":15.0}]');
INSERT INTO public.traces VALUES (9, 1, 1, '[{"iteration":1,"best":9.0,"evaluations":1,"seconds":0.025591046000045026,"stage":"convex","bound":9.0}]');
INSERT INTO public.workers VALUES ('plant:29e5d0574d2f', true, 1798195712.739202);
SELECT pg_catalog.setval('public.jobs_seq_seq', 12, true);
ALTER TABLE ONLY public.alembic_version
    ADD CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.documents
    ADD CONSTRAINT pk_documents PRIMARY KEY (job_seq, name);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT pk_jobs PRIMARY KEY (seq);
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT pk_outbox PRIMARY KEY (job_seq);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT pk_tallies PRIMARY KEY (name, label, shard);
ALTER TABLE ONLY public.traces
    ADD CONSTRAINT pk_traces PRIMARY KEY (job_seq, first_iteration);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT pk_workers PRIMARY KEY (id);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_client_idempotency_key UNIQUE (client, idempotency_key);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT uq_jobs_id UNIQUE (id);
CREATE INDEX ix_jobs_client_kind_seq ON public.jobs USING btree (client, kind, seq);
CREATE INDEX ix_jobs_client_kind_status_seq ON public.jobs USING btree (client, kind, status, seq);
CREATE INDEX ix_jobs_client_site_seq_starts_at_ends_at ON public.jobs USING btree (client, site, seq, starts_at, ends_at);
CREATE INDEX ix_jobs_finished_at ON public.jobs USING btree (finished_at);
CREATE INDEX ix_jobs_status_turn_seq ON public.jobs USING btree (status, turn, seq);
CREATE INDEX ix_jobs_study_seq_status ON public.jobs USING btree (study_seq, status);
ALTER TABLE ONLY public.documents
    ADD CONSTRAINT fk_documents_job_seq FOREIGN KEY (job_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT fk_jobs_study_seq FOREIGN KEY (study_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
ALTER TABLE ONLY public.outbox
    ADD CONSTRAINT fk_outbox_job_seq FOREIGN KEY (job_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
ALTER TABLE ONLY public.traces
    ADD CONSTRAINT fk_traces_job_seq FOREIGN KEY (job_seq) REFERENCES public.jobs(seq) ON DELETE CASCADE;
